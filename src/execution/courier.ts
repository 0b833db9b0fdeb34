import type { Letter } from "../engine/records.ts";
import { Backoff } from "./backoff.ts";
import { deliver } from "./deliver.ts";
import { logFault } from "./log.ts";
import type { Chore, Workshop } from "./workshop.ts";

const AT_ONCE = 6;

/** Empties the outbox: several recipients at once, and each one's letters in order. */
export class Courier implements Chore {
  readonly #backoff = new Backoff();
  readonly #workshop: Workshop;
  readonly #visiting = new Set<string>();

  constructor(workshop: Workshop) {
    this.#workshop = workshop;
  }

  get busy(): boolean {
    return this.#visiting.size > 0;
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  attend(): void {
    if (!this.#backoff.elapsed()) return;
    for (const letter of this.#workshop.state.outbox.values()) {
      if (this.#visiting.size >= AT_ONCE || this.#workshop.allowance.spent) return;
      if (this.#visiting.has(letter.to)) continue;
      this.#visiting.add(letter.to);
      this.#workshop.allowance.charge({ calls: 1 });
      this.#workshop.inBackground(this.#carry(letter));
    }
  }

  async #carry(letter: Letter): Promise<void> {
    const workshop = this.#workshop;
    const delivered = await deliver(workshop, letter).catch((error: unknown) => {
      logFault("letter not delivered", error, { execution: workshop.state.execution.id, step: letter.taskId });
      return undefined;
    });
    this.#visiting.delete(letter.to);
    if (delivered) this.#backoff.succeeded();
    else this.#backoff.failed();
    workshop.send(delivered ? { type: "delivered", letter, ...delivered } : { type: "tick" });
  }
}
