import { createMiddleware } from "hono/factory";
import { timingSafeEqual } from "hono/utils/buffer";
import { FailedLogins } from "../access/failed-logins.ts";
import { type Access, may } from "../access/roles.ts";
import { isLoopback } from "../basics/http.ts";
import { Refusal } from "../basics/refusal.ts";
import { findKeyHolder, looksLikeKey } from "../operations/collections/api-keys.ts";
import type { Env } from "../platform/env.ts";
import type { HonoEnv } from "./hono-env.ts";
import { readMeshToken } from "./mesh-token.ts";
import { whyOriginIsRefused } from "./origins.ts";

const ADMIN = { name: "admin", access: { role: "admin" } } as const;

const HOW_TO_OPEN = `This server has no AUTH_TOKEN, so it answers only at localhost. Set one (on Cloudflare: \
"wrangler secret put AUTH_TOKEN") and send it as "Authorization: Bearer <token>".`;

const failedLogins = new FailedLogins();

/** Finds out who is calling. Closed by default: with no token set, only a request addressed to this machine is served. */
export const requireAccess = createMiddleware<HonoEnv>(async (c, next) => {
  const { env } = c;
  const url = new URL(c.req.url);
  const origin = c.req.header("origin");
  const objection = origin !== undefined && whyOriginIsRefused(origin, url, env);
  if (objection) throw new Refusal("forbidden", objection);
  if (!env.AUTH_TOKEN?.trim() && !isLoopback(url.hostname)) throw new Refusal("forbidden", HOW_TO_OPEN);

  const { name, access } = await identify(env, c.req.raw.headers);
  const mesh = readMeshToken(c.req.header("x-mesh-token"));
  // Only an admin is believed about which Mesh this is, and about who the user is.
  const isAdmin = may(access, "admin");
  const meshToken =
    mesh && may(access, "run", "approve", "signal")
      ? { ...mesh.pass, url: isAdmin ? mesh.pass.url : undefined }
      : undefined;
  const caller = !mesh?.user ? name : isAdmin ? mesh.user : `${mesh.user} via ${name}`;
  c.set("context", { env, caller, access, meshToken, origin: env.PUBLIC_URL?.trim() || url.origin });
  await next();
});

async function identify(env: Env, headers: Headers): Promise<{ name: string; access: Access }> {
  const adminToken = env.AUTH_TOKEN?.trim();
  const given = headers.get("authorization")?.match(/^Bearer +(.+)$/i)?.[1];
  // On an open server a key still means its role, so that roles can be tried locally.
  if (!adminToken && !looksLikeKey(given ?? "")) return ADMIN;
  if (given === undefined) throw new Refusal("unauthorized", 'Send the token as "Authorization: Bearer <token>".');
  if (adminToken && (await timingSafeEqual(given, adminToken))) return ADMIN;

  const holder = await findKeyHolder(env, given);
  if (holder) return holder;
  await scheduler.wait(failedLogins.delayFor(headers.get("cf-connecting-ip") ?? "", Date.now()));
  throw new Refusal("unauthorized", "The token is neither this server's AUTH_TOKEN nor one of its keys.");
}
