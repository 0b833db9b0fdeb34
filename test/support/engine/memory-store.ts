import type { Change, Stored } from "../../../src/engine/state/records.ts";

/** Holds JSON text, as storage does, so that nothing in memory outlives a crash. It counts its traffic. */
export class MemoryStore implements Stored {
  reads = 0;
  writes = 0;
  charactersWritten = 0;
  readonly #rows = new Map<string, { record?: string; value?: string }>();

  /** In the order of their keys, not of their writing. */
  *records(): Generator<[string, unknown]> {
    for (const key of [...this.#rows.keys()].sort()) {
      const record = this.#rows.get(key)?.record;
      if (record !== undefined) yield [key, JSON.parse(record)];
    }
  }

  value(key: string): string | undefined {
    this.reads++;
    return this.#rows.get(key)?.value;
  }

  copy(): MemoryStore {
    const copy = new MemoryStore();
    for (const [key, row] of this.#rows) copy.#rows.set(key, row);
    return copy;
  }

  record(key: string): unknown {
    return JSON.parse(this.#rows.get(key)?.record ?? "null");
  }

  write(changes: Change[]): void {
    for (const { key, record, value } of changes) {
      const old = this.#rows.get(key);
      const text = record ? JSON.stringify(record) : undefined;
      if (record === null) this.#rows.delete(key);
      else this.#rows.set(key, { record: text ?? old?.record, value: value ?? old?.value });
      this.writes++;
      this.charactersWritten += (text?.length ?? 0) + (value?.length ?? 0);
    }
  }
}
