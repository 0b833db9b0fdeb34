import { retryD1 } from "../../platform/d1-retry.ts";
import type { Page, Query } from "../queries/query.ts";
import { readPage } from "../queries/read-page.ts";

export const MAX_GRANTS_PER_KEY = 1_000;
/** How long a grant stays on record after it would have expired. */
const KEPT_MS = 30 * 86_400_000;

type GrantStatus = "active" | "revoked" | "expired";

/** The access that a person gave an OAuth client of this server. */
export interface Grant<Role extends string> {
  id: string;
  /** The name that the client gave itself. */
  title: string;
  client_id: string;
  /** The key that it was given with; null for AUTH_TOKEN. */
  key_id: string | null;
  created_at: string;
  created_by: string;
  /** When it was last given tokens. */
  updated_at: string;
  expires_at: string;
  revoked_at: string | null;
  revoked_by: string | null;
  status: GrantStatus;
  body: { role: Role; tools?: string[]; signals?: string[]; redirect_uri: string; resource: string };
}

type NewGrant<Role extends string> = Pick<Grant<Role>, "id" | "title" | "client_id" | "key_id" | "created_by" | "body">;

type Row = Omit<Grant<string>, "status" | "body"> & { admin_fingerprint: string | null; body: string };

const COLUMNS = ["id", "title", "client_id", "key_id", "created_at", "created_by", "updated_at", "expires_at"];
const FIELDS = {
  ...Object.fromEntries(COLUMNS.map((column) => [column, column])),
  role: "body ->> 'role'",
  resource: "body ->> 'resource'",
};

const timeIn = (ms: number): string => new Date(Date.now() + ms).toISOString();

/** The table of grants. A trigger revokes those of a key that is deleted. */
export class Grants<Role extends string> {
  readonly #db: D1Database;
  readonly #adminFingerprint: string;

  /** @param adminFingerprint Stands for the present AUTH_TOKEN, in hex. A grant from another one counts as revoked. */
  constructor(db: D1Database, adminFingerprint: string) {
    this.#db = db;
    this.#adminFingerprint = adminFingerprint;
  }

  async get(id: string): Promise<Grant<Role> | undefined> {
    const row = await this.#db.prepare("SELECT * FROM grants WHERE id = ?1").bind(id).first<Row>();
    return row ? this.#parse(row) : undefined;
  }

  async list(query: Query, includeEnded: boolean): Promise<Page<Grant<Role>>> {
    const among = includeEnded ? "TRUE" : this.#activeSql();
    const page = await readPage<Row>(this.#db, { name: "grants", among, fields: FIELDS }, query);
    return { ...page, items: page.items.map((row) => this.#parse(row)) };
  }

  /** Gives `false` if its key has all the grants that it may have, or has just been revoked. */
  async create({ id, title, client_id, key_id, created_by, body }: NewGrant<Role>, lifeMs: number): Promise<boolean> {
    const sql = `INSERT OR IGNORE INTO grants SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?6, ?8, NULL, NULL, ?9
      WHERE (?4 IS NULL OR EXISTS (SELECT 1 FROM api_keys WHERE id = ?4))
        AND (SELECT count(*) FROM grants WHERE key_id IS ?4 AND ${this.#activeSql()}) < ${MAX_GRANTS_PER_KEY}`;
    const fingerprint = key_id === null ? this.#adminFingerprint : null;
    const values = [id, title, client_id, key_id, fingerprint, timeIn(0), created_by, timeIn(lifeMs)];
    const statements = [
      this.#db.prepare("DELETE FROM grants WHERE expires_at < ?1").bind(timeIn(-KEPT_MS)),
      this.#db.prepare(sql).bind(...values, JSON.stringify(body)),
      this.#db.prepare("SELECT 1 FROM grants WHERE id = ?1").bind(id),
    ];
    return (await retryD1(() => this.#db.batch(statements))).at(-1)?.results.length === 1;
  }

  /** Lets it live for `lifeMs` from now. Gives `false` if it has ended. */
  async extend(id: string, lifeMs: number): Promise<boolean> {
    const sql = `UPDATE grants SET updated_at = ?2, expires_at = ?3 WHERE id = ?1 AND ${this.#activeSql()}`;
    const { meta } = await retryD1(() => this.#db.prepare(sql).bind(id, timeIn(0), timeIn(lifeMs)).run());
    return meta.changes > 0;
  }

  /** A grant that has ended already stays as it is. */
  async revoke(id: string, by: string): Promise<void> {
    const sql = `UPDATE grants SET revoked_at = ?2, revoked_by = ?3 WHERE id = ?1 AND ${this.#activeSql()}`;
    await retryD1(() => this.#db.prepare(sql).bind(id, timeIn(0), by).run());
  }

  #activeSql(): string {
    const isFromValidCredential = `(admin_fingerprint IS NULL OR admin_fingerprint = '${this.#adminFingerprint}')`;
    return `(revoked_at IS NULL AND expires_at > strftime('%Y-%m-%dT%H:%M:%fZ') AND ${isFromValidCredential})`;
  }

  #parse({ admin_fingerprint, body, ...row }: Row): Grant<Role> {
    const isOutdated = admin_fingerprint !== null && admin_fingerprint !== this.#adminFingerprint;
    const unrevoked = row.expires_at > timeIn(0) ? "active" : "expired";
    return { ...row, status: row.revoked_at || isOutdated ? "revoked" : unrevoked, body: JSON.parse(body) };
  }
}
