/** Where this server is an OAuth authorization server, and what its tokens are for. It needs no library. */

import { isLoopback } from "../../basics/http.ts";
import type { Env } from "../../platform/env.ts";

export const OAUTH_PATHS = {
  serverMetadata: "/.well-known/oauth-authorization-server",
  resourceMetadata: "/.well-known/oauth-protected-resource",
  authorize: "/oauth/authorize",
  token: "/oauth/token",
  register: "/oauth/register",
} as const;

/** A token works at one of these. The last stands for all the REST routes. */
export const RESOURCE_PATHS = ["/mcp", "/mcp/workflows", "/mcp/agent", "/api"];

/** The origin at which clients sign in. An open server has none, and OAuth allows plain HTTP only on loopback. */
export function issuerOf(request: URL, env: Env): string | undefined {
  if (!env.AUTH_TOKEN?.trim()) return undefined;
  const url = URL.parse(env.PUBLIC_URL?.trim() || request.origin);
  return url && (url.protocol === "https:" || isLoopback(url.hostname)) ? url.origin : undefined;
}

export function resourcePathOf({ pathname }: URL): string | undefined {
  return pathname.startsWith("/api/") ? "/api" : RESOURCE_PATHS.find((path) => path === pathname.replace(/\/$/, ""));
}

/** The `WWW-Authenticate` of a 401, from which a client finds out how to sign in (RFC 9728). */
export function challengeFor({ url: address, headers }: Request, env: Env): string {
  const url = new URL(address);
  const [issuer, path] = [issuerOf(url, env), resourcePathOf(url)];
  if (!issuer || !path) return "Bearer";
  const error = headers.has("authorization") ? ', error="invalid_token"' : "";
  return `Bearer resource_metadata="${issuer}${OAUTH_PATHS.resourceMetadata}${path}"${error}`;
}
