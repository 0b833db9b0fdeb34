import { cors } from "hono/cors";
import { createMiddleware } from "hono/factory";
import { whyOriginIsRefused } from "../access/identity/origins.ts";
import type { HonoEnv } from "./hono-env.ts";

/** Chromium keeps a preflight's answer for two hours at most. Each request is checked all the same. */
const PREFLIGHT_SECONDS = 7200;

/** Credentials are not allowed: a key travels in a header that the page sets, and never in a cookie. */
const shareReply = cors({
  origin: (origin) => origin,
  allowMethods: ["GET", "HEAD", "POST", "PATCH", "DELETE"],
  exposeHeaders: ["WWW-Authenticate", "Mcp-Session-Id"],
  maxAge: PREFLIGHT_SECONDS,
});

/** Answers the preflights of an allowed page, which carry no key, and lets it read every reply, errors too. */
export const shareWithAllowedOrigins = createMiddleware<HonoEnv>(async (c, next) => {
  const origin = c.req.header("origin");
  const isAllowed = origin !== undefined && whyOriginIsRefused(origin, new URL(c.req.url), c.env) === undefined;
  return isAllowed ? shareReply(c, next) : next();
});
