const FREE_FAILURES = 5;
const WINDOW_MS = 60_000;
const DELAY_MS = 500;
const MAX_DELAY_MS = 10_000;
const MAX_ADDRESSES = 10_000;

/** Spaces out the answers to an address that keeps sending wrong tokens. Each isolate counts for itself. */
export class FailedLogins {
  readonly #byAddress = new Map<string, { count: number; freeAt: number }>();

  /** Records a failure, and returns how long to delay its answer. Delays add up, so parallel guesses gain nothing. */
  delayFor(address: string, now: number): number {
    const before = this.#byAddress.get(address);
    const recent = before && now - before.freeAt < WINDOW_MS ? before : { count: 0, freeAt: now };
    const delay =
      recent.count < FREE_FAILURES ? 0 : Math.min(Math.max(recent.freeAt - now, 0) + DELAY_MS, MAX_DELAY_MS);
    this.#byAddress.delete(address);
    this.#byAddress.set(address, { count: recent.count + 1, freeAt: now + delay });
    const [oldest = ""] = this.#byAddress.keys();
    if (this.#byAddress.size > MAX_ADDRESSES) this.#byAddress.delete(oldest);
    return delay;
  }
}
