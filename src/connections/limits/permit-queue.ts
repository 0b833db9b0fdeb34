/**
 * The rules by which a connection grants permits for calls. They are pure: the time comes in as an argument, and what
 * must be stored is noted in `changed`.
 *
 * A request waits, is offered a permit when its turn comes, takes it, starts its call, and releases it. A call counts
 * toward the rate when it starts: counted any earlier, calls that a handshake holds up would arrive in a burst.
 */
import { type CallLog, logCall, nextCallAt } from "../../basics/rate.ts";
import type { ConnectionLimits } from "../../language/schema/connection-limits.ts";

export interface Ticket {
  /** Names the call that asks. It keeps its place by asking again under the same key. */
  key: string;
  /** The order of arrival, and the id of the permit. */
  place: number;
  status: "waiting" | "offered" | "taken" | "calling";
  /** Unless it is waiting. */
  expiresAt?: number;
}

/** All but the tickets, which are stored one by one. */
export interface QueueRecord {
  limits: ConnectionLimits;
  /** When the limits were saved. A request may bring older ones. */
  savedAt: string;
  pausedUntil: number;
  log: CallLog;
  lastPlace: number;
}

type Obstacle = "paused" | "rate" | "concurrency" | "full";
export type Denial = { obstacle: Obstacle; limits: ConnectionLimits; pausedUntil: number };
export type Admission = { permit: number } | Denial;

export const MAX_WAITING = 10_000;
export const MAX_PAUSE_MS = 3_600_000;
/** A permit that is neither taken nor renewed for this long has lost its holder. */
export const LEASE_MS = 30_000;
/** Each offer wakes an execution, and one invocation may make only so many requests. */
const MAX_OFFERS = 200;

const EMPTY: QueueRecord = { limits: {}, savedAt: "", pausedUntil: 0, log: [], lastPlace: 0 };

export class PermitQueue {
  readonly record: QueueRecord;
  /** The tickets to store, or to delete, by place. Whoever stores them clears it. */
  readonly changed = new Map<number, Ticket | undefined>();
  /** By key, in the order of their places. */
  #waiting = new Map<string, Ticket>();
  /** The tickets that are not waiting, by key. */
  readonly #permits = new Map<string, Ticket>();

  constructor(record: QueueRecord = EMPTY, tickets: Ticket[] = []) {
    this.record = { ...record };
    for (const ticket of tickets.toSorted(byPlace)) this.#groupOf(ticket).set(ticket.key, ticket);
  }

  get offers(): Ticket[] {
    return [...this.#permits.values()].filter(({ status }) => status === "offered");
  }

  /** When `advance` next has something to do for those who wait. */
  get wakeAt(): number | undefined {
    const isAwaited = this.#waiting.size > 0;
    const watched = isAwaited ? [...this.#permits.values()] : this.offers;
    const turnAt = isAwaited ? this.#turnAt(this.offers.length) : Infinity;
    const at = Math.min(turnAt, ...watched.map(({ expiresAt = Infinity }) => expiresAt));
    return at === Infinity ? undefined : at;
  }

  /** Newer limits replace the old, and end a pause: whoever saved them may have changed the plan or the token too. */
  configure(limits: ConnectionLimits, savedAt: string): void {
    if (savedAt <= this.record.savedAt) return;
    Object.assign(this.record, { limits, savedAt, pausedUntil: 0 });
    this.#withdrawOffers();
  }

  pause(forMs: number, now: number): void {
    this.record.pausedUntil = Math.max(this.record.pausedUntil, now + Math.min(forMs, MAX_PAUSE_MS));
    this.#withdrawOffers();
  }

  acquire(key: string, now: number): Admission {
    const earlier = this.#permits.get(key);
    // The same call asks again, so the attempt that held this permit has ended, perhaps in a crash.
    if (earlier && earlier.status !== "offered") this.#revoke(earlier, now);
    this.advance(now);
    if (!this.#permits.has(key) && !this.#waiting.has(key)) {
      if (this.#waiting.size >= MAX_WAITING) return this.#denial("full");
      this.#enqueue(key);
      this.advance(now);
    }
    const offer = this.#permits.get(key);
    if (!offer) return this.#denial(this.#obstacle(now));
    this.#put({ ...offer, status: "taken", expiresAt: now + LEASE_MS });
    return { permit: offer.place };
  }

  /** Extends a permit's lease, and counts its call if that has started. */
  renew(key: string, permit: number, hasStarted: boolean, now: number): void {
    const ticket = this.#permits.get(key);
    if (ticket?.place !== permit) return;
    if (hasStarted) this.#count(ticket, now);
    this.#put({ ...ticket, status: hasStarted ? "calling" : ticket.status, expiresAt: now + LEASE_MS });
  }

  release(key: string, permit: number, hasStarted: boolean, now: number): void {
    const ticket = this.#permits.get(key);
    if (ticket?.place !== permit) return;
    if (hasStarted) this.#count(ticket, now);
    this.#remove(ticket);
  }

  /** Nobody wants this offer any more. */
  decline({ key, place }: Ticket): void {
    const ticket = this.#permits.get(key);
    if (ticket?.place === place && ticket.status === "offered") this.#remove(ticket);
  }

  /** Takes back the permits that have expired, and makes as many offers as the limits allow. */
  advance(now: number): void {
    for (const ticket of [...this.#permits.values()]) {
      const { expiresAt = Infinity } = ticket;
      if (expiresAt > now) continue;
      this.#revoke(ticket, expiresAt);
      if (ticket.status === "offered") this.#enqueue(ticket.key);
    }
    let offers = this.offers.length;
    for (const ticket of this.#waiting.values()) {
      if (this.#turnAt(offers++) > now) return;
      this.#waiting.delete(ticket.key);
      this.#put({ ...ticket, status: "offered", expiresAt: now + LEASE_MS });
    }
  }

  /** When one more permit may be offered. It is `Infinity` if that depends on those who have one. */
  #turnAt(offers: number): number {
    const { limits, log, pausedUntil } = this.record;
    if (offers >= MAX_OFFERS || this.#isAtConcurrency) return Infinity;
    if (!limits.rate) return pausedUntil;
    const reserved = [...this.#permits.values()].filter(({ status }) => status !== "calling").length;
    return Math.max(pausedUntil, nextCallAt(limits.rate, log, reserved) ?? Infinity);
  }

  get #isAtConcurrency(): boolean {
    return this.#permits.size >= (this.record.limits.concurrency ?? Infinity);
  }

  #obstacle(now: number): Obstacle {
    if (this.record.pausedUntil > now) return "paused";
    return this.record.limits.rate && !this.#isAtConcurrency ? "rate" : "concurrency";
  }

  #denial(obstacle: Obstacle): Denial {
    return { obstacle, limits: this.record.limits, pausedUntil: this.record.pausedUntil };
  }

  /** Those who had an offer keep their places. */
  #withdrawOffers(): void {
    const { offers } = this;
    if (offers.length === 0) return;
    for (const { key, place } of offers) {
      this.#permits.delete(key);
      this.#put({ key, place, status: "waiting" });
    }
    this.#waiting = new Map([...this.#waiting.values()].sort(byPlace).map((ticket) => [ticket.key, ticket]));
  }

  /** A holder that has vanished may have made its call. */
  #revoke(ticket: Ticket, at: number): void {
    this.#count(ticket, at);
    this.#remove(ticket);
  }

  #count({ status }: Ticket, at: number): void {
    const { limits, log } = this.record;
    if (status === "taken" && limits.rate) this.record.log = logCall(limits.rate, log, at);
  }

  #enqueue(key: string): void {
    this.#put({ key, place: ++this.record.lastPlace, status: "waiting" });
  }

  #put(ticket: Ticket): void {
    this.#groupOf(ticket).set(ticket.key, ticket);
    this.changed.set(ticket.place, ticket);
  }

  #remove({ key, place }: Ticket): void {
    this.#permits.delete(key);
    this.changed.set(place, undefined);
  }

  #groupOf({ status }: Ticket): Map<string, Ticket> {
    return status === "waiting" ? this.#waiting : this.#permits;
  }
}

export function hasLimits({ rate, concurrency }: ConnectionLimits): boolean {
  return rate !== undefined || concurrency !== undefined;
}

function byPlace(a: Ticket, b: Ticket): number {
  return a.place - b.place;
}
