import { runCode } from "../actions/code.ts";
import type { Job, Outcome } from "../engine/events.ts";
import { taskOf, workOf } from "../engine/jobs.ts";
import type { Task } from "../engine/records.ts";
import { loadSandbox, type Sandbox } from "../sandbox/sandbox.ts";
import { confidencesOf } from "./confidences.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Chore, Workshop } from "./workshop.ts";

/** A batch shares one commit. It is measured in work, not by the clock, which stands still while code runs. */
const BATCH_MS = 50;
const LEAST_JOB_MS = 0.2;

/** Runs code jobs in batches, and lets other events in between them. */
export class Computes implements Chore {
  busy = false;
  readonly wakeAt = undefined;
  readonly #workshop: Workshop;
  readonly #queue = new Set<Job>();
  /** Work still to be done one recorded job at a time. */
  #suspectMs = 0;

  constructor(workshop: Workshop) {
    this.#workshop = workshop;
  }

  /** The last instance died in the middle of a batch, perhaps of it. Recording each job shows which one to blame. */
  suspectNextBatch(): void {
    this.#suspectMs = BATCH_MS;
  }

  add(job: Job): void {
    this.#queue.add(job);
  }

  attend(): void {
    if (this.busy || this.#queue.size === 0 || this.#workshop.allowance.spent) return;
    this.busy = true;
    this.#workshop.inBackground(this.#drain());
  }

  async #drain(): Promise<void> {
    const sandbox = await loadSandbox();
    // What led here is made durable first, so that no result or signal depends on the code surviving.
    await this.#workshop.committed();
    let batchMs = 0;
    for (const job of this.#queue) {
      if (batchMs >= BATCH_MS) {
        await scheduler.wait(0);
        batchMs = 0;
      }
      if (this.#workshop.allowance.spent) break;
      this.#queue.delete(job);
      if (this.#suspectMs > 0) {
        this.#workshop.send({ type: "begin", job, effect: "reads" });
        await this.#workshop.committed();
      }
      const workMs = this.#run(sandbox, job);
      batchMs += workMs;
      this.#suspectMs -= workMs;
    }
    this.busy = false;
  }

  #run(sandbox: Sandbox, job: Job): number {
    const { state } = this.#workshop;
    const task = taskOf(state, job);
    if (!task) return 0;
    const { workMs = 0, ...outcome } = this.#compute(sandbox, job, task);
    const charged = Math.max(workMs, LEAST_JOB_MS);
    this.#workshop.allowance.charge({ workMs: charged });
    report(this.#workshop, job, outcome);
    return charged;
  }

  #compute(sandbox: Sandbox, job: Job, task: Task): Outcome & { workMs?: number } {
    try {
      const work = workOf(this.#workshop.state, task, confidencesOf(this.#workshop));
      if (!("code" in work.action)) throw new Error(`"${task.id}" has no code.`);
      return runCode(sandbox, work.action, work);
    } catch (error) {
      return outcomeOfError(this.#workshop, job, error);
    }
  }
}
