import { indexExecution } from "../store/execution-index.ts";
import { SWEEP_GRACE_MS } from "./alarm.ts";
import { Backoff } from "./backoff.ts";
import type { Journal } from "./journal.ts";
import { logFault } from "./log.ts";
import { summaryOf } from "./views/summary.ts";
import type { Chore, Workshop } from "./workshop.ts";

const INDEXED_KEY = "indexed";
/** Changes within this time share one write, and the caller's reply goes before it. */
const GATHER_MS = 100;

/** Keeps the execution's row in D1 up to date. If D1 is down the execution goes on, and the alarm tries again. */
export class Indexer implements Chore {
  readonly #backoff = new Backoff();
  busy = false;
  readonly #workshop: Workshop;
  readonly #journal: Journal;
  #indexed: number;

  constructor(workshop: Workshop, journal: Journal) {
    this.#workshop = workshop;
    this.#journal = journal;
    this.#indexed = Number(journal.value(INDEXED_KEY) ?? 0);
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  attend(): void {
    if (this.busy || !this.#backoff.elapsed() || this.#indexed >= this.#workshop.state.execution.revision) return;
    this.busy = true;
    this.#workshop.inBackground(this.#write());
  }

  async #write(): Promise<void> {
    const { state, env, secrets } = this.#workshop;
    await scheduler.wait(GATHER_MS);
    const { id, revision, asking = false } = state.execution;
    const sweepAt = state.ended && !state.rollingBack ? null : Date.now() + SWEEP_GRACE_MS;
    try {
      await indexExecution(env.DB, secrets.mask(summaryOf(state)), { revision, sweepAt, asking });
      this.#journal.write([{ key: INDEXED_KEY, value: String(revision) }]);
      this.#indexed = revision;
      this.#backoff.succeeded();
    } catch (error) {
      logFault("index write failed", error, { execution: id });
      this.#backoff.failed();
    }
    this.busy = false;
    this.#workshop.send({ type: "tick" });
  }
}
