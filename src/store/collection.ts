import type { Page, Query } from "./query.ts";
import type { Fields } from "./query-sql.ts";
import { readPage } from "./read-page.ts";

/** What is saved: the fields that every entity has, and those of its own kind. */
export interface Content<Body> {
  title: string;
  description: string | null;
  body: Body;
}

export type Source = "database" | "filesystem";

export interface Entity<Body> extends Content<Body> {
  id: string;
  source: Source;
  /** The file that it mirrors, if its source is `filesystem`. */
  file: string | null;
  created_at: string;
  updated_at: string;
  created_by: string;
  updated_by: string;
  /** From 1; each change adds one. */
  version: number;
}

export type Mirrored<Body> = Content<Body> & { id: string; file: string };

export interface MirrorChanges {
  added: string[];
  changed: string[];
  removed: string[];
}

interface Table {
  name: string;
  /** Those that a query may name besides the common ones. */
  fields?: Fields;
  /** A table that keeps every stored version, and outlasts a delete. */
  history?: string;
}

const COLUMNS = ["id", "title", "description", "created_at", "updated_at", "created_by", "updated_by", "version"];
const COMMON_FIELDS = { ...Object.fromEntries(COLUMNS.map((column) => [column, column])), _source: "source" };

/** One table of entities. Some mirror files: those hide a stored entity of the same id, and change only by `mirror`. */
export class Collection<Body> {
  readonly #db: D1Database;
  readonly #table: Table;

  constructor(db: D1Database, table: Table) {
    this.#db = db;
    this.#table = table;
  }

  /** Asking for one source also shows the stored entities that files hide. */
  async list(query: Query, source?: Source): Promise<Page<Entity<Body>>> {
    const { name, fields } = this.#table;
    const visible = `(source = 'filesystem' OR id NOT IN (SELECT id FROM ${name} WHERE source = 'filesystem'))`;
    const among = source ? `source = '${source}'` : visible;
    const page = await readPage<Entity<string>>(
      this.#db,
      { name, among, fields: { ...COMMON_FIELDS, ...fields } },
      query,
    );
    return { ...page, items: page.items.map(parseBody<Body>) };
  }

  async get(id: string): Promise<Entity<Body> | undefined> {
    const sql = `SELECT * FROM ${this.#table.name} WHERE id = ?1 ORDER BY source = 'database' LIMIT 1`;
    const row = await this.#db.prepare(sql).bind(id).first<Entity<string>>();
    return row ? parseBody(row) : undefined;
  }

  /** The first thousand. */
  async ids(): Promise<string[]> {
    const sql = `SELECT DISTINCT id FROM ${this.#table.name} ORDER BY id LIMIT 1000`;
    return (await this.#db.prepare(sql).raw<string[]>()).flat();
  }

  /** Those of these ids that name nothing. */
  async missing(ids: string[]): Promise<string[]> {
    const sql = `SELECT value FROM json_each(?1) WHERE value NOT IN (SELECT id FROM ${this.#table.name})`;
    return (await this.#db.prepare(sql).bind(JSON.stringify(ids)).raw<string[]>()).flat();
  }

  /** Gives `undefined` if the id is taken. The id of a deleted entity goes on counting its versions. */
  create(id: string, content: Content<Body>, by: string, reason?: string): Promise<Entity<Body> | undefined> {
    const { name, history } = this.#table;
    const version = history ? `(SELECT coalesce(max(version), 0) + 1 FROM ${history} WHERE id = ?1)` : "1";
    const sql = `INSERT INTO ${name} (${COLUMNS}, body, source) SELECT ?1, ?2, ?3, ?4, ?4, ?5, ?5, ${version}, ?6, 'database'
      WHERE NOT EXISTS (SELECT 1 FROM ${name} WHERE id = ?1) RETURNING *`;
    return this.#save(id, this.#db.prepare(sql).bind(...values(id, content, by)), reason);
  }

  /** Gives `undefined` if the entity has changed since `current` was read. */
  update(
    current: Entity<Body>,
    content: Content<Body>,
    by: string,
    reason?: string,
  ): Promise<Entity<Body> | undefined> {
    const sql = `UPDATE ${this.#table.name} SET title = ?2, description = ?3, updated_at = ?4, updated_by = ?5, body = ?6,
      version = version + 1 WHERE id = ?1 AND source = 'database' AND version = ?7 RETURNING *`;
    return this.#save(
      current.id,
      this.#db.prepare(sql).bind(...values(current.id, content, by), current.version),
      reason,
    );
  }

  async delete(id: string): Promise<void> {
    await this.#db.prepare(`DELETE FROM ${this.#table.name} WHERE id = ?1 AND source = 'database'`).bind(id).run();
  }

  /** Makes the `filesystem` source equal to `entities`, in one transaction with the statements of `also`. */
  async mirror(entities: Mirrored<Body>[], by: string, ...also: D1PreparedStatement[]): Promise<MirrorChanges> {
    const { name } = this.#table;
    const drop = `DELETE FROM ${name} WHERE source = 'filesystem' AND id NOT IN (SELECT value FROM json_each(?1)) RETURNING id`;
    const put = `INSERT INTO ${name} (${COLUMNS}, body, source, file) VALUES (?1, ?2, ?3, ?4, ?4, ?5, ?5, 1, ?6, 'filesystem', ?7)
      ON CONFLICT DO UPDATE SET title = ?2, description = ?3, updated_at = ?4, updated_by = ?5, body = ?6, file = ?7, version = version + 1
      WHERE (title, description, body, file) IS NOT (?2, ?3, ?6, ?7) RETURNING id, version`;
    const [dropped, ...written] = await this.#db.batch<{ id: string; version: number }>([
      this.#db.prepare(drop).bind(JSON.stringify(entities.map(({ id }) => id))),
      ...entities.map((entity) => this.#db.prepare(put).bind(...values(entity.id, entity, by), entity.file)),
      ...also,
    ]);
    const rows = written.flatMap(({ results }) => results);
    return {
      added: rows.filter(({ version }) => version === 1).map(({ id }) => id),
      changed: rows.filter(({ version }) => version > 1).map(({ id }) => id),
      removed: dropped?.results.map(({ id }) => id) ?? [],
    };
  }

  async #save(id: string, write: D1PreparedStatement, reason: string | null = null): Promise<Entity<Body> | undefined> {
    const { name, history } = this.#table;
    const remember = `INSERT OR IGNORE INTO ${history} SELECT id, version, title, description, updated_at, updated_by, ?2, body
      FROM ${name} WHERE id = ?1 AND source = 'database'`;
    const [saved] = await this.#db.batch<Entity<string>>(
      history ? [write, this.#db.prepare(remember).bind(id, reason)] : [write],
    );
    const [row] = saved?.results ?? [];
    return row && parseBody(row);
  }
}

function values(id: string, { title, description, body }: Content<unknown>, by: string): unknown[] {
  return [id, title, description, new Date().toISOString(), by, JSON.stringify(body)];
}

function parseBody<Body>(row: Entity<string>): Entity<Body> {
  return { ...row, body: JSON.parse(row.body) };
}
