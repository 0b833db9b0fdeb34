const PER_MINUTE = 20;

/** Counts, in memory, the unverified deliveries that each hook has logged. Past its quota, a flood causes no write. */
export class UnverifiedQuota {
  readonly #counts = new Map<string, number>();
  #since = 0;

  take(workflowId: string, now: number): boolean {
    if (now - this.#since >= 60_000) {
      this.#counts.clear();
      this.#since = now;
    }
    const count = (this.#counts.get(workflowId) ?? 0) + 1;
    this.#counts.set(workflowId, count);
    return count <= PER_MINUTE;
  }
}
