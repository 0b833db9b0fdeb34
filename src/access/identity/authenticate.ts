import { timingSafeEqual } from "hono/utils/buffer";
import { isLoopback } from "../../basics/http.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { grantIdIn } from "../oauth/grants.ts";
import { type Access, type Identity, may } from "../roles.ts";
import { findTokenHolder } from "./access-tokens.ts";
import { findKeyHolder, looksLikeKey } from "./api-keys.ts";
import { FailedLogins } from "./failed-logins.ts";
import { type MeshToken, readMeshToken } from "./mesh-token.ts";
import { whyOriginIsRefused } from "./origins.ts";

/** Who sent a request, and what they may do. */
export interface Caller {
  /** The name that the audit log gives them. */
  caller: string;
  access: Access;
  /** The address at which they reach this server. */
  origin: string;
  /** What Mesh sent along, if the request came through it. */
  meshToken?: MeshToken;
}

const ADMIN: Identity = { name: "admin", access: { role: "admin" } };

const HOW_TO_OPEN = `This server has no AUTH_TOKEN, so it answers only at localhost. Set one (on Cloudflare: \
"wrangler secret put AUTH_TOKEN") and send it as "Authorization: Bearer <token>".`;

const failedLogins = new FailedLogins();

/**
 * Finds out who is calling. Closed by default: with no AUTH_TOKEN, only a request addressed to localhost is served.
 * @throws Refusal
 */
export async function authenticate({ url: address, headers }: Request, env: Env): Promise<Caller> {
  const url = new URL(address);
  const page = headers.get("origin");
  const objection = page !== null && whyOriginIsRefused(page, url, env);
  if (objection) throw new Refusal("forbidden", objection);
  if (!env.AUTH_TOKEN?.trim() && !isLoopback(url.hostname)) throw new Refusal("forbidden", HOW_TO_OPEN);

  const identity = await identify(env, url, headers);
  return { ...throughMesh(identity, headers), access: identity.access, origin: env.PUBLIC_URL?.trim() || url.origin };
}

/** Tries each kind of credential that a bearer token can be. */
async function identify(env: Env, url: URL, headers: Headers): Promise<Identity> {
  const adminToken = env.AUTH_TOKEN?.trim();
  const given = headers.get("authorization")?.match(/^Bearer +(.+)$/i)?.[1];
  // On an open server a key still means its role, so that roles can be tried locally.
  if (!adminToken && !looksLikeKey(given ?? "")) return ADMIN;
  if (given === undefined) throw new Refusal("unauthorized", 'Send the token as "Authorization: Bearer <token>".');

  const grantId = grantIdIn(given);
  // Access tokens expire all the time, so one that fails is not counted as a failed login.
  return grantId ? findTokenHolder(env, url, given, grantId) : identifyByKey(env, given, headers);
}

/** Who holds a key or AUTH_TOKEN. The answer to an address that keeps guessing is held back. @throws Refusal */
export async function identifyByKey(env: Env, given: string, headers: Headers): Promise<Identity> {
  const adminToken = env.AUTH_TOKEN?.trim();
  if (adminToken && (await timingSafeEqual(given, adminToken))) return ADMIN;

  const holder = await findKeyHolder(env, given);
  if (holder) return holder;
  await scheduler.wait(failedLogins.delayFor(headers.get("cf-connecting-ip") ?? "", Date.now()));
  throw new Refusal("unauthorized", "The token is neither this server's AUTH_TOKEN nor one of its keys.");
}

/** Mesh's token cannot be verified, so only an admin is believed about which Mesh it is from and who its user is. */
function throughMesh({ name, access }: Identity, headers: Headers): Pick<Caller, "caller" | "meshToken"> {
  const sent = readMeshToken(headers.get("x-mesh-token"));
  if (!sent) return { caller: name };
  const { meshToken, user } = sent;
  if (may(access, "admin")) return { caller: user ?? name, meshToken };
  return {
    caller: user ? `${user} via ${name}` : name,
    meshToken: may(access, "run", "approve", "signal") ? { ...meshToken, url: undefined } : undefined,
  };
}
