/** While work is in flight, the alarm is never further off than this: it is what revives a crashed object. */
export const WATCHDOG_MS = 10_000;

/** An alarm may be a minute late, so an execution is looked at only well after its alarm was due. */
export const SWEEP_GRACE_MS = 5 * 60_000;

/** An object's one alarm. Setting it is a billed write, so it is moved only when it has to be. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  #at: number | undefined;
  #firedAt = 0;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** An overdue alarm may be about to run, or lost. It is not relied on, so the next plan sets it anew. */
  async load(): Promise<void> {
    const stored = (await this.#storage.getAlarm()) ?? 0;
    this.#at = stored > Date.now() ? stored : undefined;
  }

  get at(): number | undefined {
    return this.#at;
  }

  /** Every handler calls this first: the runtime deletes the alarm when the handler ends, unless it is set again. */
  fired(info?: AlarmInvocationInfo): void {
    this.#at = undefined;
    this.#firedAt = info?.scheduledTime ?? Date.now();
  }

  /** Sets the alarm for `wakeAt`. A busy object keeps an earlier alarm, which saves a write, and always has a watchdog. */
  plan(wakeAt: number | undefined, busy: boolean): void {
    const at = busy ? Math.min(wakeAt ?? Infinity, this.#at ?? Infinity, Date.now() + WATCHDOG_MS) : wakeAt;
    if (at === this.#at) return;
    this.#at = at;
    // No await: the output gate holds back replies and calls until this is stored.
    if (at === undefined) void this.#storage.deleteAlarm();
    // The runtime ignores an alarm that is set for the time of the one now running, so set it at least 1 ms later.
    else void this.#storage.setAlarm(Math.max(at, this.#firedAt + 1));
  }
}
