import { runCode } from "../actions/code.ts";
import type { Job } from "../engine/events.ts";
import { taskOf, workOf } from "../engine/jobs.ts";
import { loadSandbox, type Sandbox } from "../sandbox/sandbox.ts";
import { confidencesOf } from "./confidences.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Workshop } from "./workshop.ts";

/** A batch shares one commit. It is measured in work, not by the clock, which stands still while code runs. */
const BATCH_MS = 50;
const LEAST_JOB_MS = 0.2;

/** Runs code jobs in batches, and lets other events in between them. */
export class Computes {
  readonly #workshop: Workshop;
  readonly #queue = new Set<Job>();
  #draining = false;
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
    if (this.#draining) return;
    this.#draining = true;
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
      this.#queue.delete(job);
      if (this.#suspectMs > 0) {
        this.#workshop.send({ type: "begin", job, effect: "reads" });
        await this.#workshop.committed();
      }
      const workMs = this.#run(sandbox, job);
      batchMs += workMs;
      this.#suspectMs -= workMs;
    }
    this.#draining = false;
  }

  #run(sandbox: Sandbox, job: Job): number {
    const { state } = this.#workshop;
    const task = taskOf(state, job);
    if (!task) return 0;
    let computed: ReturnType<typeof runCode>;
    try {
      const work = workOf(state, task, confidencesOf(this.#workshop));
      if (!("code" in work.action)) throw new Error(`"${task.id}" has no code.`);
      computed = runCode(sandbox, work.action, work);
    } catch (error) {
      report(this.#workshop, job, outcomeOfError(this.#workshop, job, error));
      return LEAST_JOB_MS;
    }
    report(this.#workshop, job, computed);
    return Math.max(computed.workMs, LEAST_JOB_MS);
  }
}
