import type { Page, Query } from "./query.ts";
import type { Fields } from "./query-sql.ts";
import { readPage } from "./read-page.ts";

/** What is saved: the fields that every entity has, and those of its own kind. */
export interface Content<Body> {
  title: string;
  description: string | null;
  body: Body;
}

export interface Entity<Body> extends Content<Body> {
  id: string;
  created_at: string;
  updated_at: string;
  created_by: string;
  updated_by: string;
  /** From 1; each update adds one. */
  version: number;
}

const COLUMNS = ["id", "title", "description", "created_at", "updated_at", "created_by", "updated_by", "version"];

/** One table of entities. */
export class Collection<Body> {
  readonly #db: D1Database;
  readonly #table: string;
  readonly #fields: Fields;

  /** `fields` are those that a query may name besides the common ones. */
  constructor(db: D1Database, table: string, fields: Fields) {
    this.#db = db;
    this.#table = table;
    this.#fields = { ...Object.fromEntries(COLUMNS.map((column) => [column, column])), ...fields };
  }

  async list(query: Query): Promise<Page<Entity<Body>>> {
    const page = await readPage<Entity<string>>(this.#db, this.#table, this.#fields, query);
    return { ...page, items: page.items.map(parseBody<Body>) };
  }

  get(id: string): Promise<Entity<Body> | undefined> {
    return this.#one(`SELECT * FROM ${this.#table} WHERE id = ?1`, id);
  }

  /** Gives `undefined` if the id is taken. */
  create(id: string, { title, description, body }: Content<Body>, by: string): Promise<Entity<Body> | undefined> {
    const sql = `INSERT INTO ${this.#table} (${COLUMNS}, body) VALUES (?1, ?2, ?3, ?4, ?4, ?5, ?5, 1, ?6)
      ON CONFLICT DO NOTHING RETURNING *`;
    return this.#one(sql, id, title, description, new Date().toISOString(), by, JSON.stringify(body));
  }

  /** Gives `undefined` if the entity has changed since `current` was read. */
  update(
    current: Entity<Body>,
    { title, description, body }: Content<Body>,
    by: string,
  ): Promise<Entity<Body> | undefined> {
    const sql = `UPDATE ${this.#table} SET title = ?2, description = ?3, updated_at = ?4, updated_by = ?5, body = ?6,
      version = version + 1 WHERE id = ?1 AND version = ?7 RETURNING *`;
    return this.#one(
      sql,
      current.id,
      title,
      description,
      new Date().toISOString(),
      by,
      JSON.stringify(body),
      current.version,
    );
  }

  delete(id: string): Promise<Entity<Body> | undefined> {
    return this.#one(`DELETE FROM ${this.#table} WHERE id = ?1 RETURNING *`, id);
  }

  async #one(sql: string, ...values: unknown[]): Promise<Entity<Body> | undefined> {
    const statement = this.#db.prepare(sql).bind(...values);
    const row = await statement.first<Entity<string>>();
    return row ? parseBody(row) : undefined;
  }
}

function parseBody<Body>(row: Entity<string>): Entity<Body> {
  return { ...row, body: JSON.parse(row.body) };
}
