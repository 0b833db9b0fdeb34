import { Collection } from "./collection.ts";

export interface ConnectionBody {
  url: string;
  /** Each value is sealed by the vault, for this connection's id. */
  headers: Record<string, string>;
  /** Whether each execution has a session of its own, which is the default. */
  session?: "execution" | "shared";
  /** Of a server of MCP_CONFIG: it changes with the entry, most of which only the host knows. */
  revision?: string;
}

export function connectionsIn(db: D1Database): Collection<ConnectionBody> {
  return new Collection(db, { name: "connections", fields: { url: "body ->> 'url'" } });
}
