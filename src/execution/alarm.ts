/** While work is in flight, the alarm is never further off than this: it is what revives a crashed object. */
export const WATCHDOG_MS = 10_000;

/** An alarm may be a minute late, so an execution is looked at only well after its alarm was due. */
export const SWEEP_GRACE_MS = 5 * 60_000;

/** An object's one alarm. Setting it is a billed write, so it is moved only when it has to be. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  #at: number | undefined;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  async load(): Promise<void> {
    this.#at = (await this.#storage.getAlarm()) ?? undefined;
  }

  get at(): number | undefined {
    return this.#at;
  }

  fired(): void {
    this.#at = undefined;
  }

  /** A busy object tolerates an early alarm; an idle one wakes for nothing but `wakeAt`. */
  plan(wakeAt: number | undefined, busy: boolean): void {
    const at = busy ? Math.min(wakeAt ?? Infinity, this.#at ?? Infinity, Date.now() + WATCHDOG_MS) : wakeAt;
    if (at === this.#at) return;
    this.#at = at;
    // No await: the output gate holds back replies and calls until this is stored.
    void (at === undefined ? this.#storage.deleteAlarm() : this.#storage.setAlarm(at));
  }
}
