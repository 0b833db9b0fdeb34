import { Recent } from "../basics/recent.ts";
import type { Change, Stored } from "./records.ts";

/** Counted in characters of JSON. Parsed values take several times that, and objects share 128 MB. */
const CACHE_SIZE = 10_000_000;
const MAX_FRESH_LENGTH = 64_000;

/** Storage as the engine uses it: writes gather until they are taken, and recently read values stay parsed. */
export class Ledger {
  readonly #stored: Stored;
  readonly #pending = new Map<string, Change>();
  readonly #cache = new Recent<unknown>(CACHE_SIZE);
  /** The value written last, if it is small: the next step is about to ask for it. */
  #fresh: { key: string; json: string } | undefined;

  constructor(stored: Stored) {
    this.#stored = stored;
  }

  writeRecord(key: string, record: object): void {
    this.#pending.set(key, { ...this.#pending.get(key), key, record });
  }

  writeValue(key: string, json: string): void {
    this.#pending.set(key, { key, record: this.#pending.get(key)?.record ?? undefined, value: json });
    this.#fresh = json.length <= MAX_FRESH_LENGTH ? { key, json } : undefined;
    this.forget(key);
  }

  remove(key: string): void {
    this.#pending.set(key, { key, record: null, value: "null" });
    this.#fresh = undefined;
    this.forget(key);
  }

  json(key: string): string {
    if (this.#fresh?.key === key) return this.#fresh.json;
    return this.#pending.get(key)?.value ?? this.#stored.value(key) ?? "null";
  }

  /** The parsed value, which is shared and must not be changed. `assemble` gives the JSON of one that is not stored. */
  value(key: string, assemble = (): string => this.json(key)): unknown {
    return this.#cache.get(key, JSON.parse, assemble);
  }

  forget(key: string): void {
    this.#cache.forget(key);
  }

  takeChanges(): Change[] {
    const changes = [...this.#pending.values()];
    this.#pending.clear();
    return changes;
  }
}
