import { shorten } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { MAX_GRANTS_PER_KEY } from "../../store/oauth/grants.ts";
import { type Identity, may, permissionsOf, ROLE_NAMES } from "../roles.ts";
import { grantsIn, newGrantId } from "./grants.ts";

/** The life of a code. Exchanging it extends the grant. */
const CODE_MS = 10 * 60_000;

/** Who asks for access, and to what. */
export interface GrantRequest {
  clientId: string;
  clientName: string;
  redirectUri: string;
  resource: string;
}

/** Gives a client the role `chosen`, within the holder's own role and lists. Returns the grant's id. @throws Refusal */
export async function createGrant(env: Env, holder: Identity, chosen: string, asked: GrantRequest): Promise<string> {
  const { access } = holder;
  const within = ROLE_NAMES.filter((role) => permissionsOf({ role }).every((permission) => may(access, permission)));
  const role = within.find((name) => name === chosen);
  if (!role) {
    const found = `This key has the role ${access.role}, so it cannot give the role "${shorten(chosen, 20)}".`;
    throw new Refusal("forbidden", `${found} Choose ${within.join(" or ")}.`);
  }

  const id = newGrantId();
  const { tools, signals, keyId: key_id = null } = access;
  const body = { role, tools, signals, redirect_uri: asked.redirectUri, resource: asked.resource };
  const grant = { id, title: asked.clientName, client_id: asked.clientId, key_id, created_by: holder.name, body };
  if (await grantsIn(env).create(grant, CODE_MS)) return id;
  throw new Refusal("conflict", `A key can have ${MAX_GRANTS_PER_KEY} grants. Have some revoked, or use another key.`);
}
