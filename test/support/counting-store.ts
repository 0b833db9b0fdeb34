import type { Store } from "../../src/owners/store.ts";

/** A Durable Object's key-value storage in memory. It counts the rows that are read or written. */
export class CountingStore implements Store {
  rows = 0;
  readonly #values = new Map<string, unknown>();
  readonly keys: string[] = [];

  get<T>(key: string): T | undefined {
    this.rows++;
    return copy(this.#values.get(key)) as T;
  }

  put(key: string, value: unknown): void {
    this.rows++;
    if (!this.#values.has(key)) this.keys.splice(this.#indexOf(key), 0, key);
    this.#values.set(key, copy(value));
  }

  delete(key: string): void {
    this.rows++;
    if (this.#values.delete(key)) this.keys.splice(this.#indexOf(key), 1);
  }

  list<T>({ prefix, limit }: { prefix: string; limit: number }): [string, T][] {
    const from = this.#indexOf(prefix);
    const keys = this.keys.slice(from, from + limit).filter((key) => key.startsWith(prefix));
    return keys.map((key) => [key, this.get(key) as T]);
  }

  #indexOf(key: string): number {
    let [low, high] = [0, this.keys.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.keys[middle] as string) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Stored values are flat. */
const copy = (value: unknown): unknown => (typeof value === "object" ? { ...value } : value);
