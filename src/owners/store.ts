/** The part of a Durable Object's synchronous storage that the rules use. A list is in the order of its keys. */
export interface Store {
  get<Value>(key: string): Value | undefined;
  put(key: string, value: unknown): void;
  delete(key: string): unknown;
  list<Value>(options: { prefix: string; limit?: number; reverse?: boolean }): Iterable<[string, Value]>;
}

/** A whole number as a part of a key, so that keys sort as the numbers do. */
export function sortable(number: number): string {
  return String(number).padStart(16, "0");
}
