import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn } from "../../store/collections/connections.ts";
import { connectionAt } from "../object/connection-at.ts";
import type { SavedLimits } from "./permits.ts";

export function savedLimitsOf({ body: { rate, concurrency }, updated_at }: Entity<ConnectionBody>): SavedLimits {
  return { limits: { rate, concurrency }, savedAt: updated_at };
}

/**
 * Tells a connection's object that it was changed or deleted, for the sake of the calls that are queued there. If that
 * fails the change still stands, and the next call brings the limits along.
 */
export async function announceLimits(env: Env, id: string): Promise<void> {
  try {
    // Not the row's own time: when an entry of MCP_CONFIG goes, an older stored connection may take its place.
    const savedAt = new Date().toISOString();
    const { rate, concurrency } = (await connectionsIn(env.DB).get(id))?.body ?? {};
    await connectionAt(env, id).configureLimits({ limits: { rate, concurrency }, savedAt });
  } catch (error) {
    logFault("limits not announced", error);
  }
}
