import type { ConnectionLimits } from "../../language/schema/connection-limits.ts";
import { retryD1 } from "../../platform/d1-retry.ts";
import { Collection, type Entity } from "./collection.ts";

export interface OAuthClient {
  client_id?: string;
  /** Sealed like a header. */
  client_secret?: string;
  scope?: string;
  grant?: "authorization_code" | "client_credentials";
}

/** The `url` of a server of MCP_CONFIG that is a local program. */
export const STDIO_URL = "stdio:";

export interface ConnectionBody extends ConnectionLimits {
  url: string;
  /** Each value is sealed by the vault, for this connection's id. */
  headers: Record<string, string>;
  oauth?: OAuthClient;
  /** Whether each execution has a session of its own, which is the default. */
  session?: "execution" | "shared";
  /** Of a server of MCP_CONFIG: it changes with the entry, most of which only the host knows. */
  revision?: string;
  /** Until when its server asked for no calls. This tells executions to ask the connection's object, which decides. */
  pausedUntil?: number;
}

export function connectionsIn(db: D1Database): Collection<ConnectionBody> {
  return new Collection(db, { name: "connections", fields: { url: "body ->> 'url'" } });
}

/** A pause is no change of the connection, so its version stays. A later save ends the pause. */
export async function markPaused(db: D1Database, { id, source }: Entity<ConnectionBody>, until: number): Promise<void> {
  const sql = `UPDATE connections SET body = json_set(body, '$.pausedUntil', ?3)
    WHERE id = ?1 AND source = ?2 AND coalesce(body ->> 'pausedUntil', 0) < ?3`;
  await retryD1(() => db.prepare(sql).bind(id, source, until).run());
}
