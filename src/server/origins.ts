/** Which web pages may call the API and MCP. */

import { cors } from "hono/cors";
import { createMiddleware } from "hono/factory";
import { isLoopback } from "../basics/http.ts";
import { shorten } from "../basics/json.ts";
import type { Env } from "../platform/env.ts";
import type { HonoEnv } from "./hono-env.ts";

/** Chromium keeps a preflight's answer for two hours at most. Each request is checked all the same. */
const PREFLIGHT_SECONDS = 7200;

/** Credentials are not allowed: a key travels in a header that the page sets, and never in a cookie. */
const shareReply = cors({
  origin: (origin) => origin,
  allowMethods: ["GET", "HEAD", "POST", "PATCH", "DELETE"],
  exposeHeaders: ["WWW-Authenticate"],
  maxAge: PREFLIGHT_SECONDS,
});

/** Answers the preflights of an allowed page, which carry no key, and lets it read every reply, errors too. */
export const shareWithAllowedOrigins = createMiddleware<HonoEnv>(async (c, next) => {
  const origin = c.req.header("origin");
  const isAllowed = origin !== undefined && whyOriginIsRefused(origin, new URL(c.req.url), c.env) === undefined;
  return isAllowed ? shareReply(c, next) : next();
});

/** Why a page at `origin` may not call this server, with the fix; `undefined` if it may. */
export function whyOriginIsRefused(origin: string, request: URL, env: Env): string | undefined {
  const listed = env.ALLOWED_ORIGINS?.split(/[\s,]+/) ?? [];
  const page = originOf(origin);
  if (page && [request.origin, env.PUBLIC_URL ?? "", ...listed].some((url) => originOf(url) === page)) return undefined;
  if (isSameLocalServer(origin, request)) return undefined;

  const allowsAny = listed.includes("*");
  // With no token, every request is the admin's, so "*" would hand this server to any site that its user visits.
  if (allowsAny && env.AUTH_TOKEN?.trim()) return undefined;
  const fix = page
    ? `If this one is yours, add "${shorten(page, 200)}" to ALLOWED_ORIGINS.`
    : "This one has no origin, as when it is opened from a file. Serve it over HTTP, and add it to ALLOWED_ORIGINS.";
  const note = allowsAny ? ' "*" counts only on a server that has an AUTH_TOKEN.' : "";
  return `Pages of another origin may not call this server. ${fix}${note}`;
}

/** `URL.origin` is "null" for the scheme of an extension or an app, which would make them all alike. */
function originOf(address: string): string | undefined {
  const url = URL.parse(address);
  return url?.host ? `${url.protocol}//${url.host}` : undefined;
}

/** Another port of this machine is someone else's: any local program can serve one. */
function isSameLocalServer(origin: string, request: URL): boolean {
  const page = URL.parse(origin);
  return page !== null && isLoopback(page.hostname) && isLoopback(request.hostname) && page.port === request.port;
}
