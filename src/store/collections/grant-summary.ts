import { retryD1 } from "../../platform/d1-retry.ts";
import type { Entity } from "./collection.ts";
import { type ConnectionBody, connectionsIn } from "./connections.ts";

export interface GrantEvent {
  type: "connected" | "disconnected" | "grant_ended" | "grant_dropped";
  by: string;
  at: string;
}

/**
 * The index of a connection's grant. It is a column of the connection's row, so reading a connection tells without a
 * further request whether it uses OAuth.
 */
export interface GrantSummary {
  /** The `bindingOf` the connection when this was written. For any other, the status is void. */
  binding?: string;
  status: "none" | "needed" | "connected";
  /** Names the sign-in, alive or dead. A refresh keeps it. */
  grantId?: string;
  audit: GrantEvent[];
}

type Row = Entity<ConnectionBody> & { grant_summary?: string | null };

/** What a grant is issued for. If any of it changes, the grant is dropped. */
export function bindingOf({ url, oauth }: ConnectionBody): string {
  const ownScope = oauth?.grant === "client_credentials" ? (oauth.scope ?? "") : null;
  return JSON.stringify([url, oauth?.client_id, ownScope]);
}

/** Whether the connection's object may hold anything about a grant. */
export function hasGrantSummary(connection: Row): boolean {
  return Boolean(connection.grant_summary);
}

/** Takes a connection as it was read. One that a save returned lacks the column: see `withGrantSummary`. */
export function grantSummaryOf({ body, grant_summary: json }: Row): GrantSummary {
  const stored: GrantSummary = json ? JSON.parse(json) : { status: "none", audit: [] };
  if (stored.status !== "none" && stored.binding === bindingOf(body)) return stored;
  return { status: body.oauth ? "needed" : "none", audit: stored.audit };
}

/** The connection's own fields, without the column. */
export function withoutGrantSummary({ grant_summary: _, ...connection }: Row): Entity<ConnectionBody> {
  return connection;
}

export async function withGrantSummary(db: D1Database, connection: Row): Promise<Row> {
  if (connection.grant_summary !== undefined) return connection;
  return { ...connection, grant_summary: ((await connectionsIn(db).get(connection.id)) as Row)?.grant_summary };
}

export async function writeGrantSummary(db: D1Database, id: string, summary: GrantSummary): Promise<void> {
  const write = db.prepare("UPDATE connections SET grant_summary = ?2 WHERE id = ?1").bind(id, JSON.stringify(summary));
  await retryD1(() => write.run());
}
