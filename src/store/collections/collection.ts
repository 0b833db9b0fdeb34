import { retryD1 } from "../../platform/d1-retry.ts";
import type { Page, Query } from "../queries/query.ts";
import type { Fields } from "../queries/query-sql.ts";
import { readPage } from "../queries/read-page.ts";
import { commitOnce } from "./commit-once.ts";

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

export interface Save<Body> {
  id: string;
  content: Content<Body>;
  /** The entity as it was read. Without it, a new one is created. */
  current?: Entity<Body>;
}

export interface MirrorChanges {
  added: string[];
  changed: string[];
  removed: string[];
}

type Versioned = Pick<Entity<unknown>, "id" | "version">;

interface Table {
  name: string;
  /** The fields that a query may name, besides the common ones. */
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

  /** The first thousand ids, from which to suggest one for a typo. */
  async ids(): Promise<string[]> {
    const sql = `SELECT DISTINCT id FROM ${this.#table.name} ORDER BY id LIMIT 1000`;
    return (await this.#db.prepare(sql).raw<string[]>()).flat();
  }

  /** Which of these ids name no entity. */
  async missing(ids: string[]): Promise<string[]> {
    const sql = `SELECT value FROM json_each(?1) WHERE value NOT IN (SELECT id FROM ${this.#table.name})`;
    return (await this.#db.prepare(sql).bind(JSON.stringify(ids)).raw<string[]>()).flat();
  }

  /** Gives `undefined` if the id is taken. */
  async create(id: string, content: Content<Body>, by: string, reason?: string): Promise<Entity<Body> | undefined> {
    return (await this.saveAll([{ id, content }], by, reason))?.[0];
  }

  /** Gives `undefined` if the entity has changed since `current` was read. */
  async update(
    current: Entity<Body>,
    content: Content<Body>,
    by: string,
    reason?: string,
  ): Promise<Entity<Body> | undefined> {
    return (await this.saveAll([{ id: current.id, content, current }], by, reason))?.[0];
  }

  /** Saves all or none. Gives `undefined` if a new id is taken, or an entity has changed since it was read. */
  async saveAll(saves: Save<Body>[], by: string, reason: string | null = null): Promise<Entity<Body>[] | undefined> {
    if (saves.length === 0) return [];
    const lastVersions = await this.#lastVersions(saves.filter(({ current }) => !current).map(({ id }) => id));
    const now = new Date().toISOString();
    // The rows are made here, not returned by D1, whose reply to the attempt that was committed may be lost.
    const rows = saves.map(
      ({ id, content, current }): Entity<string> => ({
        id,
        source: "database",
        file: null,
        title: content.title,
        description: content.description,
        created_at: current?.created_at ?? now,
        updated_at: now,
        created_by: current?.created_by ?? by,
        updated_by: by,
        version: (current?.version ?? lastVersions.get(id) ?? 0) + 1,
        body: JSON.stringify(content.body),
      }),
    );
    const statements = rows.flatMap((row, index) => this.#write(row, !saves[index]?.current, reason));

    // A new id must be free in both sources, so it is expected at no version.
    const expected = saves.map(({ id, current }) => ({ id, version: current?.version }));
    const sql = `NOT EXISTS (SELECT 1 FROM json_each(?) AS expected WHERE value ->> 'version' IS NOT (
      SELECT version FROM ${this.#table.name}
      WHERE id = expected.value ->> 'id' AND (source = 'database' OR expected.value ->> 'version' IS NULL)))`;
    const isSaved = await commitOnce(this.#db, statements, { sql, values: [JSON.stringify(expected)] });
    return isSaved ? rows.map(parseBody<Body>) : undefined;
  }

  async delete(id: string): Promise<void> {
    const sql = `DELETE FROM ${this.#table.name} WHERE id = ?1 AND source = 'database'`;
    await commitOnce(this.#db, [this.#db.prepare(sql).bind(id)]);
  }

  /** Makes the `filesystem` source equal to `entities`, in one transaction with `also`, which must be safe to repeat. */
  async mirror(entities: Mirrored<Body>[], by: string, ...also: D1PreparedStatement[]): Promise<MirrorChanges> {
    const { name } = this.#table;
    const drop = `DELETE FROM ${name} WHERE source = 'filesystem' AND id NOT IN (SELECT value FROM json_each(?1))`;
    const put = `INSERT INTO ${name} (${COLUMNS}, body, source, file) VALUES (?1, ?2, ?3, ?4, ?4, ?5, ?5, 1, ?6, 'filesystem', ?7)
      ON CONFLICT DO UPDATE SET title = ?2, description = ?3, updated_at = ?4, updated_by = ?5, body = ?6, file = ?7, version = version + 1
      WHERE (title, description, body, file) IS NOT (?2, ?3, ?6, ?7)`;
    const now = new Date().toISOString();
    const ids = entities.map(({ id }) => id);
    const writes = [
      this.#db.prepare(drop).bind(JSON.stringify(ids)),
      ...entities.map(({ id, title, description, body, file }) =>
        this.#db.prepare(put).bind(id, title, description, now, by, JSON.stringify(body), file),
      ),
      ...also,
    ];
    // A retry may find all written already, so the changes are found by comparing with the versions before the first attempt.
    const versions = this.#db.prepare(`SELECT id, version FROM ${name} WHERE source = 'filesystem' ORDER BY id`);
    const before = versionsById(await versions.all<Versioned>());
    const after = versionsById((await retryD1(() => this.#db.batch<Versioned>([...writes, versions]))).at(-1));
    return {
      added: ids.filter((id) => !before.has(id)),
      changed: ids.filter((id) => before.has(id) && before.get(id) !== after.get(id)),
      removed: [...before.keys()].filter((id) => !after.has(id)),
    };
  }

  /** The last saved version of each id: an entity that is deleted and created again continues from there. */
  async #lastVersions(ids: string[]): Promise<Map<string, number>> {
    const { history } = this.#table;
    if (!history || ids.length === 0) return new Map();
    const sql = `SELECT value AS id, (SELECT coalesce(max(version), 0) FROM ${history} WHERE id = wanted.value) AS version
      FROM json_each(?1) AS wanted`;
    return versionsById(await this.#db.prepare(sql).bind(JSON.stringify(ids)).all<Versioned>());
  }

  #write(row: Entity<string>, isNew: boolean, reason: string | null): D1PreparedStatement[] {
    const { name, history } = this.#table;
    const [columns, marks] = [Object.keys(row), Object.keys(row).map((_, index) => `?${index + 1}`)];
    const insert = `INSERT INTO ${name} (${columns}) VALUES (${marks})`;
    const sql = isNew ? insert : `${insert} ON CONFLICT DO UPDATE SET (${columns}) = (${marks})`;
    const write = this.#db.prepare(sql).bind(...Object.values(row));
    if (!history) return [write];
    const remember = `INSERT INTO ${history} SELECT id, version, title, description, updated_at, updated_by, ?2, body
      FROM ${name} WHERE id = ?1 AND source = 'database'`;
    return [write, this.#db.prepare(remember).bind(row.id, reason)];
  }
}

function versionsById(read: D1Result<Versioned> | undefined): Map<string, number> {
  return new Map(read?.results.map(({ id, version }) => [id, version]));
}

function parseBody<Body>(row: Entity<string>): Entity<Body> {
  return { ...row, body: JSON.parse(row.body) };
}
