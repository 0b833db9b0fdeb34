import type { PlaceEvent, PlaceRequest, Rule, Standing } from "../../engine/admission/protocol.ts";
import type { OwnerMessage } from "../../engine/owners/requests.ts";
import { LIMITS } from "../../language/limits.ts";
import { type Store, sortable } from "../store.ts";

/** What an execution has yet to be told. */
export interface Notice {
  claimId: string;
  executionId: string;
  event: PlaceEvent;
}

interface Entry {
  id: string;
  executionId: string;
  rule: Rule;
  round: number;
  /** The order of arrival. */
  position: number;
  holds: boolean;
  /** A holder that is replaced keeps its place until it has stopped and released it. */
  replacedBy?: string;
}

interface Counts {
  limit: number;
  /** When the execution that gave the limit was created. The newest one knows the latest edit of the workflow. */
  limitAt: number;
  arrivals: number;
  held: number;
  /** Those that hold or wait, and are not replaced. */
  active: number;
  waiting: number;
}

/** A release is remembered for this period and the next, so that a late copy of a request takes no place. */
const PERIOD_MS = 10 * 60_000;
const FORGOTTEN_AT_ONCE = 1_000;

const periodOf = (time: number): number => Math.floor(time / PERIOD_MS);
const releasedKey = (period: number, id: string): string => `released:${sortable(period)}:${id}`;

/**
 * The places of one workflow and key, first come first served. It has no clock and no I/O but its store, of which it
 * reads only the heads of sorted lists, so a request costs the same however long the queue is.
 */
export class PlaceQueue {
  readonly #store: Store;
  readonly #counts: Counts;

  constructor(store: Store) {
    this.#store = store;
    this.#counts = store.get("counts") ?? { limit: 1, limitAt: 0, arrivals: 0, held: 0, active: 0, waiting: 0 };
  }

  receive({ executionId, createdAt, request }: OwnerMessage<PlaceRequest>, now: number): Standing {
    const { rule, round } = request;
    const id = `${executionId}:${createdAt}:${round}`;
    if (request.type === "release") return this.#release(id, now);
    const known = this.#entry(id);
    if (known) return standingOf(known);
    if ([0, 1].some((ago) => this.#store.get(releasedKey(periodOf(now) - ago, id)))) return { status: "released" };

    const counts = this.#counts;
    if (createdAt >= counts.limitAt) Object.assign(counts, { limit: request.limit, limitAt: createdAt });
    this.#grantFreePlaces();
    if (request.overflow === "replace" && counts.active >= counts.limit) this.#replaceOldest(executionId);
    const holds = counts.held < counts.limit;
    const refusal = request.overflow === "skip" ? "skipped" : counts.waiting >= LIMITS.queuedExecutions && "full";
    const entry = { id, executionId, rule, round, position: ++counts.arrivals, holds };
    if (holds || !refusal) this.#add(entry);
    this.#store.put("counts", counts);
    return holds || !refusal ? standingOf(entry) : { status: refusal };
  }

  notices(limit: number): Notice[] {
    return this.#heads("notice", limit).map((entry) => ({
      claimId: entry.id,
      executionId: entry.executionId,
      event: { type: "place", rule: entry.rule, round: entry.round, standing: standingOf(entry) },
    }));
  }

  /** A notice has arrived. An execution that is gone, or has no such claim, loses its place. */
  noticed({ claimId, event }: Notice, isClaimed: boolean, now: number): void {
    const entry = this.#entry(claimId);
    if (!isClaimed) this.#release(claimId, now);
    else if (entry && standingOf(entry).status === event.standing.status) this.#store.delete(keyIn("notice", entry));
  }

  /** Forgets releases that are old enough, and answers when to do so again. */
  forgetReleases(now: number): number | undefined {
    for (let left = FORGOTTEN_AT_ONCE; left > 0; left--) {
      const dueAt = this.forgetsAt;
      if (dueAt === undefined || dueAt > now) return dueAt;
      this.#store.delete(this.#firstKey("released:") ?? "");
    }
    return now;
  }

  get forgetsAt(): number | undefined {
    const key = this.#firstKey("released:");
    return key === undefined ? undefined : (Number(key.split(":")[1]) + 2) * PERIOD_MS;
  }

  /** Nothing in the store is needed. */
  get isEmpty(): boolean {
    return this.#firstKey("entry:") === undefined && this.forgetsAt === undefined;
  }

  #release(id: string, now: number): Standing {
    this.#store.put(releasedKey(periodOf(now), id), true);
    const entry = this.#entry(id);
    if (entry) {
      this.#remove(entry);
      this.#store.delete(keyIn("notice", entry));
      this.#grantFreePlaces();
      this.#store.put("counts", this.#counts);
    }
    return { status: "released" };
  }

  #grantFreePlaces(): void {
    const { limit, held } = this.#counts;
    if (held < limit) for (const entry of this.#heads("waiting", limit - held)) this.#change(entry, { holds: true });
  }

  #replaceOldest(replacedBy: string): void {
    const oldest = this.#heads("holding", 1)[0] ?? this.#heads("waiting", 1)[0];
    if (oldest) this.#change(oldest, { replacedBy });
  }

  #change(entry: Entry, changes: Partial<Entry>): void {
    this.#remove(entry);
    this.#add({ ...entry, ...changes });
    this.#store.put(keyIn("notice", entry), entry.id);
  }

  #add(entry: Entry): void {
    this.#count(entry, 1);
    this.#store.put(`entry:${entry.id}`, entry);
    if (entry.replacedBy === undefined) this.#store.put(keyIn(entry.holds ? "holding" : "waiting", entry), entry.id);
  }

  #remove(entry: Entry): void {
    this.#count(entry, -1);
    this.#store.delete(`entry:${entry.id}`);
    this.#store.delete(keyIn(entry.holds ? "holding" : "waiting", entry));
  }

  #count({ holds, replacedBy }: Entry, change: number): void {
    if (holds) this.#counts.held += change;
    if (replacedBy !== undefined) return;
    this.#counts.active += change;
    if (!holds) this.#counts.waiting += change;
  }

  #entry(id: string): Entry | undefined {
    return this.#store.get(`entry:${id}`);
  }

  #heads(list: List, limit: number): Entry[] {
    return [...this.#store.list<string>({ prefix: `${list}:`, limit })].flatMap(([, id]) => this.#entry(id) ?? []);
  }

  #firstKey(prefix: string): string | undefined {
    return [...this.#store.list({ prefix, limit: 1 })][0]?.[0];
  }
}

type List = "holding" | "waiting" | "notice";

function keyIn(list: List, { position }: Entry): string {
  return `${list}:${sortable(position)}`;
}

function standingOf({ holds, replacedBy }: Entry): Standing {
  return replacedBy === undefined ? { status: holds ? "held" : "queued" } : { status: "replaced", by: replacedBy };
}
