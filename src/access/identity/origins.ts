/** Which web pages may call the API and MCP. */

import { isLoopback } from "../../basics/http.ts";
import { shorten } from "../../basics/json.ts";
import type { Env } from "../../platform/env.ts";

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

/** Loopback names count as one host, but the port must match: any local program can serve another port. */
function isSameLocalServer(origin: string, request: URL): boolean {
  const page = URL.parse(origin);
  return page !== null && isLoopback(page.hostname) && isLoopback(request.hostname) && page.port === request.port;
}
