import type { Job, Outcome } from "../../engine/events.ts";
import { taskOf, workOf } from "../../engine/scheduling/jobs.ts";
import type { Task } from "../../engine/state/task.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { jobSecretsOf } from "./job-secrets.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Compute, Performer } from "./performer.ts";

/** A batch shares one commit. It is measured in work, not by the clock, which stands still while code runs. */
const BATCH_MS = 50;
const LEAST_JOB_MS = 0.2;

/** Runs code jobs in batches, and lets other events in between them. */
export class Computes implements BackgroundJob {
  busy = false;
  readonly wakeAt = undefined;
  readonly #context: RunnerContext;
  readonly #performer: Performer;
  readonly #queue = new Set<Job>();
  /** For this much more work, each job is recorded before it runs. See `suspectNextBatch`. */
  #suspectMs = 0;

  constructor(context: RunnerContext, performer: Performer) {
    this.#context = context;
    this.#performer = performer;
  }

  /** Call this after a crash during a batch. Jobs are then recorded one by one, so that a second crash shows its cause. */
  suspectNextBatch(): void {
    this.#suspectMs = BATCH_MS;
  }

  add(job: Job): void {
    this.#queue.add(job);
  }

  startDue(): void {
    if (this.busy || this.#queue.size === 0 || this.#context.budget.spent) return;
    this.busy = true;
    this.#context.inBackground(this.#drain());
  }

  async #drain(): Promise<void> {
    const compute = await this.#performer.loadCompute();
    // Commit first, so that code which crashes the object cannot take earlier results or signals with it.
    await this.#context.committed();
    let batchMs = 0;
    for (const job of this.#queue) {
      if (batchMs >= BATCH_MS) {
        await scheduler.wait(0);
        batchMs = 0;
      }
      if (this.#context.budget.spent) break;
      this.#queue.delete(job);
      if (this.#suspectMs > 0) {
        this.#context.send({ type: "begin", job, effect: "reads" });
        await this.#context.committed();
      }
      const workMs = this.#run(compute, job);
      batchMs += workMs;
      this.#suspectMs -= workMs;
    }
    this.busy = false;
  }

  #run(compute: Compute, job: Job): number {
    const { state } = this.#context;
    const task = taskOf(state, job);
    if (!task) return 0;
    const { workMs = 0, ...outcome } = this.#compute(compute, job, task);
    const charged = Math.max(workMs, LEAST_JOB_MS);
    this.#context.budget.charge({ workMs: charged });
    report(this.#context, job, outcome);
    return charged;
  }

  #compute(compute: Compute, job: Job, task: Task): Outcome & { workMs?: number } {
    try {
      return compute(workOf(this.#context.state, task, jobSecretsOf(this.#context)));
    } catch (error) {
      return outcomeOfError(this.#context, job, error);
    }
  }
}
