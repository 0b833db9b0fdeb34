const FIRST_MS = 1000;
const LONGEST_MS = 5 * 60_000;

/** When to try again something that the platform failed at. It holds no timer: its owner sets an alarm for `retryAt`. */
export class Backoff {
  retryAt: number | undefined;
  #failures = 0;

  /** Whether a try may start now. If so, the time is forgotten. */
  elapsed(): boolean {
    if ((this.retryAt ?? 0) > Date.now()) return false;
    this.retryAt = undefined;
    return true;
  }

  failed(): void {
    this.retryAt ??= Date.now() + Math.min(FIRST_MS * 2 ** this.#failures++, LONGEST_MS);
  }

  succeeded(): void {
    this.#failures = 0;
  }
}
