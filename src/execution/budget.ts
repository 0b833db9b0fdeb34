/** With the 10 s that one more code step may take, this stays under the 30 s of CPU that an invocation has by default. */
const WORK_MS = 15_000;
/** An invocation may make 1,000 queries to D1 and 10,000 subrequests, and one call or outbox message may need a few. */
const CALLS = 300;

/**
 * What one invocation may still do. Cloudflare renews an object's limits with each request or alarm, so an execution
 * that has used this up pauses, and goes on from an alarm set for now.
 */
export class Budget {
  #workMs = 0;
  #calls = 0;
  /** When the budget ran out, if it has. */
  spentAt: number | undefined;

  get spent(): boolean {
    return this.spentAt !== undefined;
  }

  charge({ workMs = 0, calls = 0 }: { workMs?: number; calls?: number }): void {
    this.#workMs += workMs;
    this.#calls += calls;
    if (this.#workMs >= WORK_MS || this.#calls >= CALLS) this.spentAt ??= Date.now();
  }

  renew(): void {
    this.#workMs = 0;
    this.#calls = 0;
    this.spentAt = undefined;
  }
}
