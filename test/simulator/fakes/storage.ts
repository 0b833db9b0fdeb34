import type { Change } from "../../../src/engine/state/records.ts";
import type { Journal } from "../../../src/execution/storage/journal.ts";
import { MemoryStore } from "../../support/engine/memory-store.ts";

/** An object's storage and alarm. A write can be read at once, and a crash before the commit undoes it. */
export class FakeStorage implements Journal {
  store = new MemoryStore();
  alarmAt: number | undefined;
  #committed: { store?: MemoryStore; alarmAt?: number } = {};

  get hasUncommittedWrites(): boolean {
    return this.#committed.store !== undefined;
  }

  records(): Iterable<[string, unknown]> {
    return this.store.records();
  }

  value(key: string): string | undefined {
    return this.store.value(key);
  }

  write(changes: Change[]): void {
    if (changes.length === 0) return;
    this.#committed.store ??= this.store.copy();
    this.store.write(changes);
  }

  setAlarm(at: number): void {
    this.alarmAt = at;
  }

  deleteAlarm(): void {
    this.alarmAt = undefined;
  }

  commit(): void {
    this.#committed = { alarmAt: this.alarmAt };
  }

  /** What the next instance finds. The one that crashed keeps this storage, so its late writes reach nobody. */
  afterCrash(): FakeStorage {
    const next = new FakeStorage();
    next.store = this.#committed.store ?? this.store.copy();
    next.alarmAt = this.#committed.alarmAt;
    next.commit();
    return next;
  }
}
