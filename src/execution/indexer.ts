import type { State } from "../engine/state.ts";
import { indexExecution } from "../store/execution-index.ts";
import type { Journal } from "./journal.ts";
import { logFault } from "./log.ts";
import { summaryOf } from "./views/summary.ts";

const INDEXED_KEY = "indexed";
/** An execution that ends within this time is written once, not twice. */
const GATHER_MS = 100;
const MAX_RETRY_MS = 5 * 60_000;

/** Keeps the execution's row in D1 up to date. If D1 is down the execution goes on, and the alarm tries again. */
export class Indexer {
  readonly #db: D1Database;
  readonly #state: State;
  readonly #journal: Journal;
  #indexed: number;
  #failures = 0;
  writing = false;
  retryAt: number | undefined;

  constructor(db: D1Database, state: State, journal: Journal) {
    this.#db = db;
    this.#state = state;
    this.#journal = journal;
    this.#indexed = Number(journal.value(INDEXED_KEY) ?? 0);
  }

  get due(): boolean {
    return !this.writing && this.#indexed < this.#state.execution.revision && (this.retryAt ?? 0) <= Date.now();
  }

  async write(): Promise<void> {
    this.writing = true;
    this.retryAt = undefined;
    if (!this.#state.ended) await scheduler.wait(GATHER_MS);
    const { id, revision } = this.#state.execution;
    try {
      await indexExecution(this.#db, summaryOf(this.#state), revision);
      this.#journal.write([{ key: INDEXED_KEY, value: String(revision) }]);
      this.#indexed = revision;
      this.#failures = 0;
    } catch (error) {
      logFault("index write failed", error, { execution: id });
      this.retryAt = Date.now() + Math.min(1000 * 2 ** this.#failures++, MAX_RETRY_MS);
    }
    this.writing = false;
  }
}
