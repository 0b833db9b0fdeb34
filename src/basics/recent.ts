/** What an entry costs besides its text, so that many tiny ones are bounded too. */
const ENTRY_SIZE = 50;

/** A cache of things made from text, bounded by the length of those texts. It forgets what has gone unused for longest. */
export class Recent<Value> {
  readonly #capacity: number;
  readonly #entries = new Map<string, { value: Value; size: number }>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** What is kept under `key`, or else what `make` gives for its text, which is the key itself by default. */
  get(key: string, make: (text: string) => Value, textOf = (): string => key): Value {
    let entry = this.#entries.get(key);
    if (!entry) {
      const text = textOf();
      const size = ENTRY_SIZE + text.length;
      this.#makeRoom(size);
      entry = { value: make(text), size };
    }
    this.forget(key);
    this.#entries.set(key, entry);
    this.#size += entry.size;
    return entry.value;
  }

  forget(key: string): void {
    this.#size -= this.#entries.get(key)?.size ?? 0;
    this.#entries.delete(key);
  }

  #makeRoom(size: number): void {
    for (const oldest of this.#entries.keys()) {
      if (this.#size + size <= this.#capacity) return;
      this.forget(oldest);
    }
  }
}
