import type { Caller } from "../../language/actions/suspension.ts";
import type { ConnectionLimits } from "../../language/schema/connection-limits.ts";
import { logFault } from "../../platform/log.ts";
import { type Admission, hasLimits, PermitQueue, type QueueRecord, type Ticket } from "./permit-queue.ts";

/** A connection's limits, and when it was saved with them. */
export interface SavedLimits {
  limits: ConnectionLimits;
  savedAt: string;
}

/** Tells a task that its turn has come, and answers whether it still waits. */
type Wake = (caller: Caller) => Promise<boolean>;

const RECORD_KEY = "permits";
const TICKET_PREFIX = "permit:";

/** The part of a connection's object that keeps its permit queue in storage, and wakes those whose turn has come. */
export class Permits {
  readonly #ctx: DurableObjectState;
  readonly #wake: Wake;
  readonly #queue: PermitQueue;
  /** Kept in memory alone, so that after a crash every open offer is announced again. */
  readonly #announced = new WeakSet<Ticket>();
  #storedRecord: string;

  constructor(ctx: DurableObjectState, wake: Wake) {
    this.#ctx = ctx;
    this.#wake = wake;
    const { kv } = ctx.storage;
    const tickets = Array.from(kv.list<Ticket>({ prefix: TICKET_PREFIX }), ([, ticket]) => ticket);
    this.#queue = new PermitQueue(kv.get<QueueRecord>(RECORD_KEY), tickets);
    this.#storedRecord = JSON.stringify(this.#queue.record);
  }

  configure({ limits, savedAt }: SavedLimits): Promise<void> {
    return this.#change((queue) => queue.configure(limits, savedAt));
  }

  /** The limits come along, in case `configure` was lost or is still on its way. */
  acquire(caller: Caller, { limits, savedAt }: SavedLimits): Promise<Admission> {
    return this.#change((queue, now) => {
      queue.configure(limits, savedAt);
      return queue.acquire(keyOf(caller), now);
    });
  }

  renew(caller: Caller, permit: number, hasStarted: boolean): Promise<void> {
    return this.#change((queue, now) => queue.renew(keyOf(caller), permit, hasStarted, now));
  }

  release(caller: Caller, permit: number, hasStarted: boolean): Promise<void> {
    return this.#change((queue, now) => queue.release(keyOf(caller), permit, hasStarted, now));
  }

  /** Answers when the pause ends. */
  pause(forMs: number, { limits, savedAt }: SavedLimits): Promise<number> {
    return this.#change((queue, now) => {
      queue.configure(limits, savedAt);
      queue.pause(forMs, now);
      return queue.record.pausedUntil;
    });
  }

  /** Offers are announced from the alarm alone: it starts a new chain of calls, which Cloudflare ends at 16. */
  alarm(): Promise<void> {
    return this.#change((queue, now) => {
      queue.advance(now);
      for (const offer of this.#unannounced()) this.#ctx.waitUntil(this.#announce(offer));
    });
  }

  async #announce(offer: Ticket): Promise<void> {
    this.#announced.add(offer);
    const caller = callerOf(offer.key);
    try {
      const isWanted = await this.#wake(caller);
      // A call to a connection without limits does not come for its permit.
      if (!isWanted || !hasLimits(this.#queue.record.limits)) await this.#change((queue) => queue.decline(offer));
    } catch (error) {
      // The offer expires, and is made again.
      logFault("permit not announced", error, { execution: caller.executionId, step: caller.taskId });
    }
  }

  #unannounced(): Ticket[] {
    return this.#queue.offers.filter((offer) => !this.#announced.has(offer));
  }

  async #change<Result>(apply: (queue: PermitQueue, now: number) => Result): Promise<Result> {
    const now = Date.now();
    const result = apply(this.#queue, now);
    this.#queue.advance(now);
    this.#store();
    const wakeAt = this.#unannounced().length > 0 ? now : this.#queue.wakeAt;
    if (wakeAt !== undefined) await this.#wakeBy(wakeAt, now);
    return result;
  }

  #store(): void {
    const { kv } = this.#ctx.storage;
    const { changed, record } = this.#queue;
    for (const [place, ticket] of changed) {
      if (ticket) kv.put(TICKET_PREFIX + place, ticket);
      else kv.delete(TICKET_PREFIX + place);
    }
    changed.clear();
    const text = JSON.stringify(record);
    if (text !== this.#storedRecord) kv.put(RECORD_KEY, record);
    this.#storedRecord = text;
  }

  /** The object's one alarm is shared, so it is only ever moved earlier. */
  async #wakeBy(wakeAt: number, now: number): Promise<void> {
    const { storage } = this.#ctx;
    // The runtime ignores an alarm that is set for the time of the one now running.
    const at = Math.max(wakeAt, now + 1);
    if (at < ((await storage.getAlarm()) ?? Infinity)) await storage.setAlarm(at);
  }
}

function keyOf({ executionId, taskId }: Caller): string {
  return JSON.stringify([executionId, taskId]);
}

function callerOf(key: string): Caller {
  const [executionId, taskId] = JSON.parse(key);
  return { executionId, taskId };
}
