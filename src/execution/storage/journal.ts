import type { Change, Stored } from "../../engine/state/records.ts";

/** A row holds 2 MB, and a character takes up to three bytes. */
const PART_LENGTH = 500_000;

// One row holds a record and the start of its value, so a step costs one row. Further parts have rows of their own.
const CREATE = `CREATE TABLE journal (
  key TEXT NOT NULL, part INTEGER NOT NULL, record TEXT, value TEXT, PRIMARY KEY (key, part)) WITHOUT ROWID`;

const UPSERT = `INSERT INTO journal VALUES (?1, ?2, ?3, ?4)
  ON CONFLICT DO UPDATE SET record = coalesce(?3, record), value = coalesce(?4, value)`;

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
    const applyAll = (): void => {
      if (!this.#exists) this.#storage.sql.exec(CREATE);
      for (const change of changes) this.#apply(change);
    };
    // Most events change one row, and one statement needs no transaction.
    if (this.#isOneStatement(changes)) applyAll();
    else this.#storage.transactionSync(applyAll);
    this.#exists = true;
  }

  #isOneStatement(changes: Change[]): boolean {
    const [change] = changes;
    if (!change || changes.length > 1 || !this.#exists) return false;
    return (change.value ?? "").length < PART_LENGTH && !this.#keysInParts.has(change.key);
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
