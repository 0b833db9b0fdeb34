import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import type { Callback } from "../../connections/oauth/grant-actions.ts";
import { connectionIdOf, UNKNOWN_STATE } from "../../connections/oauth/state.ts";
import { connectionAt } from "../../connections/object/connection-at.ts";
import type { Env } from "../../platform/env.ts";
import { logFault } from "../../platform/log.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn, STDIO_URL } from "../../store/collections/connections.ts";
import {
  type GrantSummary,
  grantSummaryOf,
  hasGrantSummary,
  withGrantSummary,
} from "../../store/collections/grant-summary.ts";
import { notFound } from "../collections/collection.ts";
import { defineOperation } from "../operation.ts";

const authorize = defineOperation({
  name: "CONNECTION_AUTHORIZE",
  description: `Starts an OAuth sign-in to a connection's server. A person must open authorization_url in a browser within \
ten minutes; the connection's auth.status then becomes "connected". With client_credentials it signs in at once.`,
  effect: "creates",
  needs: ["admin"],
  input: z.object({ id: z.string() }),
  async handle({ id }, { env, origin, caller }) {
    if ((await find(env, id)).body.url === STDIO_URL) {
      throw new Refusal("invalid", `"${id}" is a local program, which has no sign-in. Give it credentials in its env.`);
    }
    const answer = await connectionAt(env, id).authorize({ origin, by: caller });
    if ("message" in answer) throw new Refusal("invalid", `Connection "${id}": ${answer.message}`);
    return { ...(answer.url && { authorization_url: answer.url }), auth: await authOf(env, id) };
  },
});

const disconnect = defineOperation({
  name: "CONNECTION_DISCONNECT",
  description: "Revokes a connection's OAuth tokens at the provider, and forgets them. The connection itself stays.",
  effect: "changes",
  needs: ["admin"],
  input: z.object({ id: z.string() }),
  async handle({ id }, { env, caller }) {
    await find(env, id);
    return { revoked: await connectionAt(env, id).disconnect(caller), auth: await authOf(env, id) };
  },
});

export const signInOperations = [authorize, disconnect];

/** Takes the browser's return from a provider, for which `state` is the only authority. Gives the connection's title. */
export async function completeSignIn(env: Env, callback: Callback): Promise<string> {
  const id = connectionIdOf(callback.state);
  const connection = id === undefined ? undefined : await connectionsIn(env.DB).get(id);
  if (!connection || !hasGrantSummary(connection)) throw new Refusal("invalid", UNKNOWN_STATE);
  const answer = await connectionAt(env, connection.id).completeSignIn(callback);
  if ("message" in answer) throw new Refusal("invalid", answer.message);
  return connection.title;
}

/** Drops a grant that no longer fits its connection. It never throws: the object checks this at its next use too. */
export async function reconcileGrant(connection: Entity<ConnectionBody>, env: Env): Promise<void> {
  try {
    if (hasGrantSummary(await withGrantSummary(env.DB, connection)))
      await connectionAt(env, connection.id).reconcileGrant();
  } catch (error) {
    logFault("grant not reconciled", error);
  }
}

async function find(env: Env, id: string): Promise<Entity<ConnectionBody>> {
  const connection = await connectionsIn(env.DB).get(id);
  if (!connection) throw notFound("connection", id);
  return connection;
}

async function authOf(env: Env, id: string): Promise<Pick<GrantSummary, "status">> {
  return { status: grantSummaryOf(await find(env, id)).status };
}
