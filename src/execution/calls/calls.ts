import type { Call } from "../../actions/performer.ts";
import type { Job, Outcome } from "../../engine/events.ts";
import { taskOf, workOf } from "../../engine/scheduling/jobs.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { Backoff } from "../../platform/backoff.ts";
import { logFault } from "../../platform/log.ts";
import { Outage } from "../../store/outage.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { jobSecretsOf } from "./job-secrets.ts";
import { outcomeOfError, report } from "./outcome.ts";
import type { Performer } from "./performer.ts";

/** Cloudflare queues a seventh fetch silently, so a call takes a slot first: its timeout must not run while it waits. */
const SLOTS = 6;

/** Makes the calls that reach outside, as many at once as there are slots. */
export class Calls implements BackgroundJob {
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #performer: Performer;
  readonly #queue = new Set<Job>();
  #underWay = 0;

  constructor(context: RunnerContext, performer: Performer) {
    this.#context = context;
    this.#performer = performer;
  }

  add(job: Job): void {
    this.#queue.add(job);
  }

  get busy(): boolean {
    return this.#underWay > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  startDue(): void {
    if (!this.#backoff.elapsed()) return;
    for (const job of this.#queue) {
      if (this.#underWay >= SLOTS || this.#context.budget.spent) return;
      this.#queue.delete(job);
      if (!taskOf(this.#context.state, job)) continue;
      this.#underWay++;
      this.#context.budget.charge({ calls: 1 });
      this.#context.inBackground(this.#useSlot(job));
    }
  }

  async #useSlot(job: Job): Promise<void> {
    // Yield first: the engine must finish the event that made this job before it is sent another.
    await Promise.resolve();
    const outcome = await this.#perform(job);
    this.#underWay--;
    if (outcome) report(this.#context, job, outcome);
    else this.#context.send({ type: "tick" });
  }

  async #perform(job: Job): Promise<Outcome | undefined> {
    const { state, secrets } = this.#context;
    const task = taskOf(state, job);
    if (!task) return undefined;

    const controller = new AbortController();
    let timer: number | undefined;
    try {
      const work = workOf(state, task, jobSecretsOf(this.#context));
      const timeUp = (): void => controller.abort(new ActionError(`The call timed out after ${work.timeoutMs} ms.`));
      timer = setTimeout(timeUp, work.timeoutMs);
      const begin: Call["begin"] = (effect) => {
        controller.signal.throwIfAborted();
        const { success, message = "" } = this.#context.send({ type: "begin", job, effect });
        if (!success) throw new ActionError(message);
        this.#backoff.succeeded();
      };
      const mask = (text: string): string => secrets.mask(text);
      return { value: await this.#performer.call(work, { ...work, signal: controller.signal, mask, begin }) };
    } catch (error) {
      if (!(error instanceof Outage)) return outcomeOfError(this.#context, job, error);
      logFault("call postponed", error, { execution: state.execution.id, step: job.taskId });
      this.#queue.add(job);
      this.#backoff.failed();
      return undefined;
    } finally {
      clearTimeout(timer ?? null);
    }
  }
}
