import { LruCache } from "../../basics/lru-cache.ts";
import type { Change, Stored } from "./records.ts";

/** Counted in characters of JSON. Parsed values take several times that, and objects share 128 MB. */
const CACHE_SIZE = 10_000_000;
const FRESH_SIZE = 16_000;

type PendingChange = Omit<Change, "record"> & { record?: (() => object) | null };

/** Storage as the engine uses it: writes gather until they are taken, and recently read values stay parsed. */
export class BufferedStorage {
  readonly #stored: Stored;
  readonly #pending = new Map<string, PendingChange>();
  readonly #cache = new LruCache<unknown>(CACHE_SIZE);
  /** The small values that were written last: the next step or the reply is about to ask for them. */
  readonly #fresh = new LruCache<string>(FRESH_SIZE);

  constructor(stored: Stored) {
    this.#stored = stored;
  }

  /** `record` is called when the changes are taken, so a record that changes often in one event is encoded once. */
  writeRecord(key: string, record: () => object): void {
    this.#pending.set(key, { key, record, value: this.#pending.get(key)?.value });
  }

  writeValue(key: string, json: string): void {
    this.#pending.set(key, { key, record: this.#pending.get(key)?.record ?? undefined, value: json });
    this.forget(key);
    if (json.length < FRESH_SIZE) this.#fresh.set(key, json.length, () => json);
  }

  remove(key: string): void {
    this.#pending.set(key, { key, record: null, value: "null" });
    this.forget(key);
  }

  json(key: string): string {
    return this.#fresh.get(key) ?? this.#pending.get(key)?.value ?? this.#stored.value(key) ?? "null";
  }

  /** The parsed value, which is shared and must not be changed. `assemble` gives the JSON of one that is not stored. */
  value(key: string, assemble = (): string => this.json(key)): unknown {
    if (this.#cache.has(key)) return this.#cache.get(key);
    const json = assemble();
    return this.#cache.set(key, json.length, () => JSON.parse(json));
  }

  forget(key: string): void {
    this.#cache.forget(key);
    this.#fresh.forget(key);
  }

  takeChanges(): Change[] {
    const changes = [...this.#pending.values()].map(({ key, record, value }) => ({
      key,
      record: record === null ? null : record?.(),
      value,
    }));
    this.#pending.clear();
    return changes;
  }
}
