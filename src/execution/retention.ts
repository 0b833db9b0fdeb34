import { unindexExecution } from "../store/execution-index.ts";
import { Backoff } from "./backoff.ts";
import type { Env } from "./env.ts";
import { logFault } from "./log.ts";
import type { Chore, Workshop } from "./workshop.ts";

const DAY_MS = 86_400_000;
const DEFAULT_DAYS = 30;

/** How long an ended execution is kept. Anything but a positive number keeps it for good: a slip must delete nothing. */
export function retentionMs({ RETENTION_DAYS }: Env): number | undefined {
  const days = String(RETENTION_DAYS ?? "").trim() === "" ? DEFAULT_DAYS : Number(RETENTION_DAYS);
  return days > 0 && days < 100_000 ? Math.ceil(days * DAY_MS) : undefined;
}

/** Removes an execution that has been over for long enough: first from the index, so that no row is left without its object. */
export class Retention implements Chore {
  busy = false;
  readonly #backoff = new Backoff();
  readonly #workshop: Workshop;
  readonly #isQuiet: () => boolean;

  constructor(workshop: Workshop, isQuiet: () => boolean) {
    this.#workshop = workshop;
    this.#isQuiet = isQuiet;
  }

  get wakeAt(): number | undefined {
    const { state, env } = this.#workshop;
    const keptMs = retentionMs(env);
    if (this.busy || !state.ended || state.rollingBack || keptMs === undefined || !this.#isQuiet()) return undefined;
    return this.#backoff.retryAt ?? state.execution.updatedAt + keptMs;
  }

  attend(): void {
    if ((this.wakeAt ?? Infinity) > Date.now() || !this.#backoff.elapsed()) return;
    this.busy = true;
    this.#workshop.inBackground(this.#expire());
  }

  async #expire(): Promise<void> {
    const { state, env } = this.#workshop;
    const { id, revision } = state.execution;
    try {
      await unindexExecution(env.DB, id, revision);
      // A resume that came meanwhile saves it, and is indexed anew.
      if (state.execution.revision === revision) return await this.#workshop.erase();
    } catch (error) {
      logFault("expiry delayed", error, { execution: id });
      this.#backoff.failed();
    }
    this.busy = false;
    this.#workshop.send({ type: "tick" });
  }
}
