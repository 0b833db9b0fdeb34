import { Backoff } from "../../platform/backoff.ts";
import { logFault } from "../../platform/log.ts";
import { SWEEP_GRACE_MS } from "../alarm.ts";
import type { BackgroundJob, RunnerContext } from "../runner-context.ts";
import type { Journal } from "../storage/journal.ts";
import { summaryOf } from "../views/summary.ts";
import type { ExecutionIndex } from "./execution-index.ts";

const INDEXED_KEY = "indexed";
/** Changes within this time share one write, and the caller's reply goes before it. */
const DEBOUNCE_MS = 100;

/** Keeps the execution's row in D1 up to date. If D1 is down the execution goes on, and the alarm tries again. */
export class Indexer implements BackgroundJob {
  readonly #backoff = new Backoff();
  busy = false;
  readonly #context: RunnerContext;
  readonly #journal: Journal;
  readonly #index: ExecutionIndex;
  #indexed: number;

  constructor(context: RunnerContext, journal: Journal, index: ExecutionIndex) {
    this.#context = context;
    this.#journal = journal;
    this.#index = index;
    this.#indexed = Number(journal.value(INDEXED_KEY) ?? 0);
  }

  get wakeAt(): number | undefined {
    return this.#backoff.retryAt;
  }

  startDue(): void {
    if (this.busy || !this.#backoff.elapsed() || this.#indexed >= this.#context.state.execution.revision) return;
    this.busy = true;
    this.#context.inBackground(this.#write());
  }

  async #write(): Promise<void> {
    const { state, secrets } = this.#context;
    await scheduler.wait(DEBOUNCE_MS);
    const { id, revision, asking = false } = state.execution;
    const sweepAt = state.over ? null : Date.now() + SWEEP_GRACE_MS;
    try {
      await this.#index.write(secrets.mask(summaryOf(state)), { revision, sweepAt, asking });
      this.#journal.write([{ key: INDEXED_KEY, value: String(revision) }]);
      this.#indexed = revision;
      this.#backoff.succeeded();
    } catch (error) {
      logFault("index write failed", error, { execution: id });
      this.#backoff.failed();
    }
    this.busy = false;
    this.#context.send({ type: "tick" });
  }
}
