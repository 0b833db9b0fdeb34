import { Backoff } from "../platform/backoff.ts";
import { logFault } from "../platform/log.ts";
import type { BackgroundJob, RunnerContext } from "./runner-context.ts";
import type { RunnerDependencies } from "./runner-dependencies.ts";

/**
 * Subscribes to the sign-ins that suspended calls wait for. It does so after they are stored, and after each load, and
 * the grant says whether it is still dead. So a sign-in cannot be missed, whenever it comes.
 */
export class SignIns implements BackgroundJob {
  busy = false;
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #subscribe: RunnerDependencies["notifyOnSignIn"];
  readonly #due = new Set<string>();

  constructor(context: RunnerContext, subscribe: RunnerDependencies["notifyOnSignIn"]) {
    this.#context = context;
    this.#subscribe = subscribe;
  }

  add(connectionId: string): void {
    this.#due.add(connectionId);
  }

  get wakeAt(): number | undefined {
    return this.#due.size > 0 && !this.busy ? this.#backoff.retryAt : undefined;
  }

  startDue(): void {
    const [connectionId] = this.#due;
    if (connectionId === undefined || this.busy || !this.#backoff.elapsed()) return;
    this.#due.delete(connectionId);
    this.busy = true;
    this.#context.inBackground(this.#subscribeTo(connectionId));
  }

  async #subscribeTo(connectionId: string): Promise<void> {
    const execution = this.#context.state.execution.id;
    const isDead = await this.#subscribe(connectionId, execution).catch((error: unknown) => {
      logFault("sign-in not subscribed to", error, { execution });
      this.#due.add(connectionId);
    });
    this.busy = false;
    // If a call and the grant keep disagreeing, the pauses keep them from spinning.
    if (isDead) this.#backoff.succeeded();
    else this.#backoff.failed();
    this.#context.send(isDead === false ? { type: "authorized", connectionId } : { type: "tick" });
  }
}
