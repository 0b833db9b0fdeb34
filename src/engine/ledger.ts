import type { Change, Stored } from "./records.ts";

/** Counted in characters of JSON. Parsed values take several times that, and objects share 128 MB. */
const CACHE_SIZE = 10_000_000;

/** Storage as the engine uses it: writes gather until they are taken, and recently read values stay parsed. */
export class Ledger {
  readonly #stored: Stored;
  readonly #pending = new Map<string, Change>();
  readonly #cache = new Map<string, { value: unknown; size: number }>();
  #cacheSize = 0;

  constructor(stored: Stored) {
    this.#stored = stored;
  }

  writeRecord(key: string, record: object): void {
    this.#pending.set(key, { ...this.#pending.get(key), key, record });
  }

  writeValue(key: string, json: string): void {
    this.#pending.set(key, { key, record: this.#pending.get(key)?.record ?? undefined, value: json });
    this.forget(key);
  }

  remove(key: string): void {
    this.#pending.set(key, { key, record: null, value: "null" });
    this.forget(key);
  }

  json(key: string): string {
    return this.#pending.get(key)?.value ?? this.#stored.value(key) ?? "null";
  }

  /** The parsed value, which is shared and must not be changed. `assemble` gives the JSON of one that is not stored. */
  value(key: string, assemble = (): string => this.json(key)): unknown {
    let entry = this.#cache.get(key);
    if (!entry) {
      const json = assemble();
      this.#makeRoom(json.length);
      entry = { value: JSON.parse(json), size: json.length };
    }
    this.forget(key);
    this.#cache.set(key, entry);
    this.#cacheSize += entry.size;
    return entry.value;
  }

  forget(key: string): void {
    this.#cacheSize -= this.#cache.get(key)?.size ?? 0;
    this.#cache.delete(key);
  }

  takeChanges(): Change[] {
    const changes = [...this.#pending.values()];
    this.#pending.clear();
    return changes;
  }

  #makeRoom(size: number): void {
    for (const oldest of this.#cache.keys()) {
      if (this.#cacheSize + size <= CACHE_SIZE) return;
      this.forget(oldest);
    }
  }
}
