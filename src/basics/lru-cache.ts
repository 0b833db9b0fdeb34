/** What an entry costs besides its text, so that many tiny ones are bounded too. */
const ENTRY_SIZE = 50;

/** A cache that is bounded by size, in characters of text. It evicts the least recently used entry. */
export class LruCache<Value> {
  readonly #capacity: number;
  readonly #entries = new Map<string, { value: Value; size: number }>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    return entry.value;
  }

  /** Evicts before it calls `make`, so that a large value and those that it displaces are never in memory together. */
  set(key: string, length: number, make: () => Value): Value {
    const size = ENTRY_SIZE + length;
    this.forget(key);
    this.#makeRoom(size);
    const value = make();
    this.#entries.set(key, { value, size });
    this.#size += size;
    return value;
  }

  forget(key: string): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#size -= entry.size;
    this.#entries.delete(key);
  }

  #makeRoom(size: number): void {
    if (this.#size + size <= this.#capacity) return;
    for (const oldest of this.#entries.keys()) {
      this.forget(oldest);
      if (this.#size + size <= this.#capacity) return;
    }
  }
}
