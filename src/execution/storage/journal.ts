import type { Change, Stored } from "../../engine/state/records.ts";

/** A row holds 2 MB, and a character takes up to three bytes. */
const PART_LENGTH = 500_000;

// One row holds a record and the start of its value, so a step costs one row. Further parts have rows of their own.
const CREATE = `CREATE TABLE journal (
  key TEXT NOT NULL, part INTEGER NOT NULL, record TEXT, value TEXT, PRIMARY KEY (key, part)) WITHOUT ROWID`;

/** A statement takes 100 parameters, and a row needs four. */
const ROWS_AT_ONCE = 8;

/** The statement for one row, for two, and so on. */
const UPSERTS = Array.from(
  { length: ROWS_AT_ONCE },
  (_, more) => `INSERT INTO journal VALUES (?, ?, ?, ?)${", (?, ?, ?, ?)".repeat(more)}
  ON CONFLICT DO UPDATE SET record = coalesce(excluded.record, record), value = coalesce(excluded.value, value)`,
);
const [UPSERT = ""] = UPSERTS;

/** An execution's storage. */
export interface Journal extends Stored {
  /** Stores all the changes or none. Writes with no `await` between them share one commit. */
  write(changes: Change[]): void;
}

/** The journal in an object's SQLite. The first write makes the table, so asking for an unknown id stores nothing. */
export class SqlJournal implements Journal {
  readonly #storage: DurableObjectStorage;
  readonly #keysInParts = new Set<string>();
  #exists: boolean;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    this.#exists = storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'journal'").toArray().length > 0;
  }

  get exists(): boolean {
    return this.#exists;
  }

  *records(): Generator<[string, unknown]> {
    if (!this.#exists) return;
    const rows = this.#storage.sql.exec<{ key: string; part: number; record: string | null }>(
      "SELECT key, part, record FROM journal",
    );
    for (const { key, part, record } of rows) {
      if (part > 0) this.#keysInParts.add(key);
      if (record !== null) yield [key, JSON.parse(record)];
    }
  }

  value(key: string): string | undefined {
    if (!this.#exists) return undefined;
    const sql = "SELECT value FROM journal WHERE key = ? ORDER BY part";
    const parts = this.#storage.sql.exec<{ value: string | null }>(sql, key).toArray();
    return parts.map((part) => part.value).join("") || undefined;
  }

  write(changes: Change[]): void {
    if (changes.length === 0) return;
    // Most events change a few small rows, and one statement needs no transaction.
    const upsert = this.#exists && this.#areSmallRows(changes) && UPSERTS[changes.length - 1];
    if (upsert) {
      const parameters: (string | number | null)[] = [];
      for (const { key, record, value } of changes)
        parameters.push(key, 0, record ? JSON.stringify(record) : null, value || null);
      this.#storage.sql.exec(upsert, ...parameters);
      return;
    }
    this.#storage.transactionSync(() => {
      if (!this.#exists) this.#storage.sql.exec(CREATE);
      for (const change of changes) this.#apply(change);
    });
    this.#exists = true;
  }

  #areSmallRows(changes: Change[]): boolean {
    let length = 0;
    for (const { key, record, value = "" } of changes) {
      if (record === null || this.#keysInParts.has(key)) return false;
      length += value.length;
    }
    return length < PART_LENGTH;
  }

  #apply({ key, record, value }: Change): void {
    const { sql } = this.#storage;
    if (value !== undefined && this.#keysInParts.delete(key))
      sql.exec("DELETE FROM journal WHERE key = ? AND part > 0", key);
    if (record === null) {
      sql.exec("DELETE FROM journal WHERE key = ?", key);
      return;
    }
    const [first = null, ...rest] = split(value ?? "");
    sql.exec(UPSERT, key, 0, record ? JSON.stringify(record) : null, first);
    for (const [index, part] of rest.entries()) sql.exec(UPSERT, key, index + 1, null, part);
    if (rest.length > 0) this.#keysInParts.add(key);
  }
}

function split(text: string): string[] {
  const parts: string[] = [];
  for (let start = 0; start < text.length; ) {
    let end = start + PART_LENGTH;
    // SQLite would mangle each half of a surrogate pair.
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end--;
    parts.push(text.slice(start, end));
    start = end;
  }
  return parts;
}
