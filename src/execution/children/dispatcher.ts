import type { OutboxMessage } from "../../engine/state/records.ts";
import { Backoff } from "../../platform/backoff.ts";
import { logFault } from "../../platform/log.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { deliver } from "./deliver.ts";

const AT_ONCE = 6;

/** Empties the outbox: several recipients at once, and each one's messages in order. */
export class Dispatcher implements BackgroundJob {
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  /** The executions to which a message is on its way. */
  readonly #recipients = new Set<string>();

  constructor(context: RunnerContext) {
    this.#context = context;
  }

  get busy(): boolean {
    return this.#recipients.size > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  startDue(): void {
    if (!this.#backoff.elapsed()) return;
    for (const message of this.#context.state.outbox.values()) {
      if (this.#recipients.size >= AT_ONCE || this.#context.budget.spent) return;
      if (this.#recipients.has(message.to)) continue;
      this.#recipients.add(message.to);
      this.#context.budget.charge({ calls: 1 });
      this.#context.inBackground(this.#dispatch(message));
    }
  }

  async #dispatch(message: OutboxMessage): Promise<void> {
    const context = this.#context;
    const delivered = await deliver(context, message).catch((error: unknown) => {
      logFault("outbox message not delivered", error, { execution: context.state.execution.id, step: message.taskId });
      return undefined;
    });
    this.#recipients.delete(message.to);
    if (delivered) this.#backoff.succeeded();
    else this.#backoff.failed();
    context.send(delivered ? { type: "delivered", message, ...delivered } : { type: "tick" });
  }
}
