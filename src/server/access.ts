import { createMiddleware } from "hono/factory";
import { timingSafeEqual } from "hono/utils/buffer";
import { Refusal } from "../operations/refusal.ts";
import type { HonoEnv } from "./hono-env.ts";
import { readMeshToken } from "./mesh-token.ts";
import { isForeignOrigin, isLoopback } from "./origins.ts";

/** Closed by default: with no token set, only a request addressed to this machine is served. */
export const requireAccess = createMiddleware<HonoEnv>(async (c, next) => {
  const { AUTH_TOKEN, PUBLIC_URL } = c.env;
  const url = new URL(c.req.url);
  const origin = c.req.header("origin");
  if (origin !== undefined && isForeignOrigin(origin, url, PUBLIC_URL)) {
    throw new Refusal(
      "forbidden",
      "Pages of another origin may not call this server. If this one is yours, set PUBLIC_URL to it.",
    );
  }

  const token = AUTH_TOKEN?.trim();
  if (token) await checkBearer(c.req.header("authorization"), token);
  else if (!isLoopback(url.hostname)) throw new Refusal("forbidden", HOW_TO_OPEN);

  const mesh = readMeshToken(c.req.header("x-mesh-token"));
  c.set("context", { env: c.env, caller: mesh?.user ?? "admin", meshPass: mesh?.pass });
  await next();
});

const HOW_TO_OPEN = `This server has no AUTH_TOKEN, so it answers only at localhost. Set one (on Cloudflare: \
"wrangler secret put AUTH_TOKEN") and send it as "Authorization: Bearer <token>".`;

async function checkBearer(header: string | undefined, token: string): Promise<void> {
  const given = header?.match(/^Bearer +(.+)$/i)?.[1];
  if (given === undefined) throw new Refusal("unauthorized", 'Send the token as "Authorization: Bearer <token>".');
  if (!(await timingSafeEqual(given, token)))
    throw new Refusal("unauthorized", "The token is not this server's AUTH_TOKEN.");
}
