import { LIMITS } from "../../language/limits.ts";
import { type Store, sortable } from "../store.ts";

/** The run of a step that has claimed an item, or has done it. */
export interface Holder {
  executionId: string;
  step: string;
  taskId: string;
}

export interface Item extends Holder {
  key: string;
  /** When it was claimed or done. */
  at: number;
  /** Set once it is done: when a list last had it, and its place in the order in which items are forgotten. */
  seen?: { at: number; serial: number };
}

export interface StepCounts {
  step: string;
  done: number;
  claimed: number;
}

const TOTALS = "totals";
/** An item that is still listed moves to the back of the order, but seldom, so that a poll writes little. */
const REFRESH_MS = 86_400_000;

// No step has a space in its name.
const itemKey = (step: string, key: string): string => `item:${step} ${key}`;
const orderKey = (step: string, serial?: number): string => `order:${step} ${serial ? sortable(serial) : ""}`;

/** The items that the steps of one workflow have claimed or done, for the length of one request. */
export class Items {
  readonly #store: Store;
  readonly #totals: { serial: number; steps: StepCounts[] };

  constructor(store: Store) {
    this.#store = store;
    this.#totals = store.get(TOTALS) ?? { serial: 0, steps: [] };
  }

  get steps(): StepCounts[] {
    return this.#totals.steps.filter(({ done, claimed }) => done + claimed > 0);
  }

  find(step: string, key: string): Item | undefined {
    return this.#store.get(itemKey(step, key));
  }

  /** The items of a step that are done, from the last to be forgotten, or from the first. */
  done(step: string, options: { limit?: number; reverse?: boolean } = {}): Item[] {
    const keys = [...this.#store.list<string>({ prefix: orderKey(step), ...options })];
    return keys.flatMap(([, key]) => this.find(step, key) ?? []);
  }

  /** Takes the keys that are free, and answers those that the holder cannot have. */
  claim(holder: Holder, keys: string[], now: number): string[] {
    const taken = keys.filter((key) => {
      const item = this.find(holder.step, key);
      if (!item) this.#add({ ...holder, key, at: now });
      else if (item.seen && item.seen.at + REFRESH_MS <= now) this.#markDone(item, item.at, now);
      return item !== undefined && (item.seen !== undefined || !isOf(item, holder));
    });
    this.#saveTotals();
    return taken;
  }

  settle(holder: Holder, done: string[], free: string[], now: number): void {
    for (const item of this.#of(holder, done)) if (!item.seen) this.#markDone(item, now, now);
    for (const item of this.#of(holder, free)) if (!item.seen) this.#remove(item);
    this.#trim();
    this.#saveTotals();
  }

  undo(holder: Holder, keys: string[]): void {
    this.forget(this.#of(holder, keys));
  }

  /** Answers how many were forgotten. A claim stays, since its run is at work on the item. */
  forget(items: Item[]): number {
    const done = items.filter(({ seen }) => seen);
    for (const item of done) this.#remove(item);
    if (done.length > 0) this.#saveTotals();
    return done.length;
  }

  /** The step with the most items gives up its oldest, so that a busy step cannot push out those of a quiet one. */
  #trim(): void {
    for (;;) {
      const steps = this.steps.sort((a, b) => b.done - a.done);
      const excess = steps.reduce((sum, { done }) => sum + done, 0) - LIMITS.doneItems;
      if (excess <= 0 || !steps[0] || this.forget(this.done(steps[0].step, { limit: excess })) === 0) return;
    }
  }

  #of(holder: Holder, keys: string[]): Item[] {
    return keys.flatMap((key) => this.find(holder.step, key) ?? []).filter((item) => isOf(item, holder));
  }

  #markDone(item: Item, at: number, now: number): void {
    this.#remove(item);
    this.#add({ ...item, at, seen: { at: now, serial: ++this.#totals.serial } });
  }

  #add(item: Item): void {
    this.#store.put(itemKey(item.step, item.key), item);
    if (item.seen) this.#store.put(orderKey(item.step, item.seen.serial), item.key);
    this.#count(item, 1);
  }

  #remove(item: Item): void {
    this.#store.delete(itemKey(item.step, item.key));
    if (item.seen) this.#store.delete(orderKey(item.step, item.seen.serial));
    this.#count(item, -1);
  }

  #count({ step, seen }: Item, change: number): void {
    const known = this.#totals.steps.find((counts) => counts.step === step);
    const counts = known ?? { step, done: 0, claimed: 0 };
    if (!known) this.#totals.steps.push(counts);
    counts[seen ? "done" : "claimed"] += change;
  }

  #saveTotals(): void {
    this.#store.put(TOTALS, { ...this.#totals, steps: this.steps });
  }
}

function isOf(item: Item, { executionId, taskId }: Holder): boolean {
  return item.executionId === executionId && item.taskId === taskId;
}
