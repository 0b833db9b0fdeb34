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

  /** A busy object tolerates an early alarm; an idle one wakes for nothing but `wakeAt`. */
  plan(wakeAt: number | undefined, busy: boolean): void {
    const at = busy ? Math.min(wakeAt ?? Infinity, this.#at ?? Infinity, Date.now() + WATCHDOG_MS) : wakeAt;
    if (at === this.#at) return;
    this.#at = at;
    // No await: the output gate holds back replies and calls until this is stored.
    if (at === undefined) void this.#storage.deleteAlarm();
    // To the runtime, the time of the alarm that is running is no change, and it would schedule nothing.
    else void this.#storage.setAlarm(Math.max(at, this.#firedAt + 1));
  }
}
