import type { OutboxMessage } from "../../engine/state/records.ts";
import { Backoff } from "../../platform/backoff.ts";
import { logFault } from "../../platform/log.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import { deliver } from "./deliver.ts";

const AT_ONCE = 6;

/** Empties the outbox: several recipients at once, and each one's letters in order. */
export class Dispatcher implements BackgroundJob {
  readonly #backoff = new Backoff();
  readonly #context: RunnerContext;
  readonly #visiting = new Set<string>();

  constructor(context: RunnerContext) {
    this.#context = context;
  }

  get busy(): boolean {
    return this.#visiting.size > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  attend(): void {
    if (!this.#backoff.elapsed()) return;
    for (const letter of this.#context.state.outbox.values()) {
      if (this.#visiting.size >= AT_ONCE || this.#context.budget.spent) return;
      if (this.#visiting.has(letter.to)) continue;
      this.#visiting.add(letter.to);
      this.#context.budget.charge({ calls: 1 });
      this.#context.inBackground(this.#carry(letter));
    }
  }

  async #carry(letter: OutboxMessage): Promise<void> {
    const context = this.#context;
    const delivered = await deliver(context, letter).catch((error: unknown) => {
      logFault("letter not delivered", error, { execution: context.state.execution.id, step: letter.taskId });
      return undefined;
    });
    this.#visiting.delete(letter.to);
    if (delivered) this.#backoff.succeeded();
    else this.#backoff.failed();
    context.send(delivered ? { type: "delivered", letter, ...delivered } : { type: "tick" });
  }
}
