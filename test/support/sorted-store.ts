import type { Store } from "../../src/owners/store.ts";

/** A Durable Object's synchronous storage, in a map. */
export class SortedStore implements Store {
  readonly entries = new Map<string, unknown>();

  get<Value>(key: string): Value | undefined {
    return structuredClone(this.entries.get(key)) as Value | undefined;
  }

  put(key: string, value: unknown): void {
    this.entries.set(key, structuredClone(value));
  }

  delete(key: string): void {
    this.entries.delete(key);
  }

  list<Value>({ prefix, limit, reverse }: Parameters<Store["list"]>[0]): [string, Value][] {
    const keys = [...this.entries.keys()].filter((key) => key.startsWith(prefix)).sort();
    return (reverse ? keys.reverse() : keys).slice(0, limit).map((key) => [key, this.get(key) as Value]);
  }
}
