import { retryD1 } from "../../platform/d1-retry.ts";

const MAX_UNUSED_CLIENTS = 1_000;
/** Sorts after every character that a key has, so that a prefix is a range of the index. */
const STARTS_WITH = "key >= ?1 AND key < ?1 || char(1114111)";

const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

/**
 * The part of Workers KV that the OAuth library uses, kept in D1. KV itself would be one more thing to set up, and
 * elsewhere in the world it goes on showing a used code or a revoked token for a minute.
 */
export class OAuthRecords {
  readonly #db: D1Database;

  constructor(db: D1Database) {
    this.#db = db;
  }

  async get(key: string, options?: { type: "json" }): Promise<unknown> {
    const sql = "SELECT value FROM oauth_records WHERE key = ?1 AND expires_at > ?2";
    const value = await this.#db.prepare(sql).bind(key, nowInSeconds()).first<string>("value");
    return value !== null && options?.type === "json" ? JSON.parse(value) : value;
  }

  /** Each write also clears away what has expired. */
  async put(key: string, value: string, { expiration, expirationTtl }: KVNamespacePutOptions = {}): Promise<void> {
    const now = nowInSeconds();
    const expiresAt = expiration ?? (expirationTtl ? now + expirationTtl : Number.MAX_SAFE_INTEGER);
    const statements = [
      this.#db.prepare("DELETE FROM oauth_records WHERE expires_at <= ?1").bind(now),
      this.#db.prepare("REPLACE INTO oauth_records VALUES (?1, ?2, ?3)").bind(key, value, expiresAt),
    ];
    await retryD1(() => this.#db.batch(statements));
  }

  async delete(key: string): Promise<void> {
    await retryD1(() => this.#db.prepare("DELETE FROM oauth_records WHERE key = ?1").bind(key).run());
  }

  async list({ prefix }: { prefix: string }): Promise<{ keys: { name: string }[]; list_complete: true }> {
    const sql = `SELECT key AS name FROM oauth_records WHERE ${STARTS_WITH} AND expires_at > ?2`;
    const { results } = await this.#db.prepare(sql).bind(prefix, nowInSeconds()).all<{ name: string }>();
    return { keys: results, list_complete: true };
  }

  /** Adds a record under `prefix` for some seconds, unless `limit` are there already. It is one statement, so it cannot race. */
  async takeSlot(prefix: string, limit: number, seconds: number): Promise<boolean> {
    const sql = `INSERT INTO oauth_records SELECT ?1 || ?2, '', ?3 + ?4
      WHERE (SELECT count(*) FROM oauth_records WHERE ${STARTS_WITH} AND expires_at > ?3) < ?5`;
    const statements = [
      this.#db.prepare("DELETE FROM oauth_records WHERE expires_at <= ?1").bind(nowInSeconds()),
      this.#db.prepare(sql).bind(prefix, crypto.randomUUID(), nowInSeconds(), seconds, limit),
    ];
    return (await this.#db.batch(statements)).at(-1)?.meta.changes === 1;
  }

  /** Anyone can register, so only the newest of the clients that nobody has let in are kept. */
  async dropUnusedClients(): Promise<void> {
    const sql = `DELETE FROM oauth_records WHERE key IN (SELECT key FROM oauth_records
      WHERE ${STARTS_WITH} AND key NOT IN (SELECT ?1 || client_id FROM grants)
      ORDER BY expires_at DESC, rowid DESC LIMIT -1 OFFSET ${MAX_UNUSED_CLIENTS})`;
    await retryD1(() => this.#db.prepare(sql).bind("client:").run());
  }
}
