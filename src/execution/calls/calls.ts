import type { Call } from "../../actions/performer.ts";
import { MB } from "../../basics/bytes.ts";
import type { Job, Outcome } from "../../engine/events.ts";
import { taskOf, type Work, workOf } from "../../engine/scheduling/jobs.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { checkBulk, LIMITS } from "../../language/limits.ts";
import { Backoff } from "../../platform/backoff.ts";
import { logFault } from "../../platform/log.ts";
import { Outage } from "../../store/outage.ts";
import { Outbound } from "../outbound/outbound.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { CallTimeout } from "./call-timeout.ts";
import { jobSecretsOf } from "./job-secrets.ts";
import { outcomeOfError, report, reportProgress } from "./outcome.ts";
import type { Performer } from "./performer.ts";

/** So many calls fit in memory, however large their inputs are. */
const ANY_SIZE_CALLS = 6;
/** A further one starts only while the inputs of those under way are smaller than this together. */
const INPUT_BYTES = 8 * MB;

/** Makes the calls that reach outside. A call takes a slot first, and its timeout does not run while it waits for one. */
export class Calls implements BackgroundJob {
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #performer: Performer;
  readonly #queue = new Set<Job>();
  readonly #outbound: Outbound;
  /** The size of each call's input, which counts as endless until the input has been resolved. */
  readonly #underWay = new Map<Job, number>();

  constructor(context: RunnerContext, performer: Performer) {
    this.#context = context;
    this.#performer = performer;
    this.#outbound = new Outbound(context.env);
  }

  add(job: Job): void {
    this.#queue.add(job);
  }

  get busy(): boolean {
    return this.#underWay.size > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  startDue(): void {
    if (!this.#backoff.elapsed()) return;
    for (const job of this.#queue) {
      if (!this.#hasFreeSlot() || this.#context.budget.spent) return;
      this.#queue.delete(job);
      if (!taskOf(this.#context.state, job)) continue;
      this.#underWay.set(job, Infinity);
      this.#context.budget.charge({ calls: 1 });
      this.#context.inBackground(this.#useSlot(job));
    }
  }

  #hasFreeSlot(): boolean {
    const { size } = this.#underWay;
    if (size < ANY_SIZE_CALLS) return true;
    return size < LIMITS.callsAtOnce && [...this.#underWay.values()].reduce((sum, bytes) => sum + bytes) < INPUT_BYTES;
  }

  async #useSlot(job: Job): Promise<void> {
    // Yield first: the engine must finish the event that made this job before it is sent another.
    await Promise.resolve();
    const outcome = await this.#perform(job);
    this.#underWay.delete(job);
    if (outcome === "postponed") this.#postpone(job);
    if (outcome === "interrupted") this.#context.send({ type: "interrupt", job });
    else if (typeof outcome === "object") report(this.#context, job, outcome);
    else this.#context.send({ type: "tick" });
  }

  #postpone(job: Job): void {
    this.#queue.add(job);
    this.#backoff.failed();
  }

  async #perform(job: Job): Promise<Outcome | "postponed" | "interrupted" | undefined> {
    const { state } = this.#context;
    const task = taskOf(state, job);
    if (!task) return undefined;

    let relayLost = false;
    try {
      const work = workOf(state, task, jobSecretsOf(this.#context));
      this.#underWay.set(job, inputBytesOf(work));
      this.startDue();
      const onRelayLost = (): void => {
        relayLost = true;
      };
      return { value: await this.#call(job, work, onRelayLost) };
    } catch (error) {
      if (relayLost && task.state.status === "calling") return "interrupted";
      if (!relayLost && !(error instanceof Outage)) return outcomeOfError(this.#context, job, error);
      const cause = relayLost ? "A fetch relay has failed." : error;
      logFault("call postponed", cause, { execution: state.execution.id, step: job.taskId });
      return "postponed";
    }
  }

  #call(job: Job, work: Work, onRelayLost: () => void): Promise<unknown> {
    const timeout = new CallTimeout(work.timeoutMs);
    const { signal } = timeout;
    const begin: Call["begin"] = (effect) => {
      signal.throwIfAborted();
      const { success, message = "" } = this.#context.send({ type: "begin", job, effect });
      if (!success) throw new ActionError(message);
      this.#backoff.succeeded();
    };
    const mask = (text: string): string => this.#context.secrets.mask(text);
    const onProgress: Call["onProgress"] = (progress) => reportProgress(this.#context, job, progress);
    return this.#outbound.during({ pauseTimeout: timeout.pause, onRelayLost }, async () => {
      // What a timeout sets off, such as a notice to the server, is among the call's requests.
      timeout.start();
      try {
        return await this.#performer.call(work, {
          ...work,
          signal,
          mask,
          begin,
          onProgress,
          pauseTimeout: timeout.pause,
        });
      } finally {
        timeout.end();
      }
    });
  }
}

function inputBytesOf({ input, segments, dialogue }: Work): number {
  try {
    return checkBulk([input, segments, dialogue], "The input", INPUT_BYTES);
  } catch {
    return INPUT_BYTES;
  }
}
