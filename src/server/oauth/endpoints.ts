/** The endpoints of the authorization server that programs call. */

import type { Context as HonoContext } from "hono";
import { grantIdIn, grantsIn } from "../../access/oauth/grants.ts";
import { createProvider } from "../../access/oauth/provider.ts";
import { Refusal } from "../../basics/refusal.ts";
import { OAuthRecords } from "../../store/oauth/records.ts";
import type { HonoEnv } from "../hono-env.ts";
import { readClientDocument } from "./client-document.ts";

/** Registrations in a minute. */
const PER_ADDRESS = 20;
const IN_ALL = 200;

export async function describeServer(c: HonoContext<HonoEnv>, issuer: string): Promise<Response> {
  const metadata = await (await passOn(c, issuer, "GET")).json<object>();
  // An allow-list would keep most documents out of reach. A client that is not told of them registers instead.
  return c.json({ ...metadata, client_id_metadata_document_supported: !c.env.HTTP_ALLOW?.trim() });
}

/** It also takes revocations. */
export async function exchangeToken(c: HonoContext<HonoEnv>, issuer: string): Promise<Response> {
  try {
    const form = new URLSearchParams(await c.req.raw.clone().text());
    const response = await passOn(c, issuer);
    const grantId = grantIdIn(form.get("refresh_token") ?? "");
    // Two parties hold this grant's tokens, and the thief may be either (OAuth 2.1, section 4.3.1).
    if (grantId && (await refusesAsReplaced(response)))
      await grantsIn(c.env).revoke(grantId, "the reuse of a refresh token");
    return response;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The client's document could not be read. Told "invalid_client", it would throw away tokens that are still good.
    return c.json({ error: "temporarily_unavailable", error_description: error.message }, 503);
  }
}

/** The library says this only of a token that has the grant's random id, which takes a real token to know. */
async function refusesAsReplaced(response: Response): Promise<boolean> {
  if (response.status !== 400) return false;
  const { error_description } = await response.clone().json<{ error_description?: string }>();
  return error_description === "Invalid refresh token";
}

export async function registerClient(c: HonoContext<HonoEnv>, issuer: string): Promise<Response> {
  const records = new OAuthRecords(c.env.DB);
  const isAllowed =
    (await records.takeSlot(`registered-from:${c.req.header("cf-connecting-ip") ?? ""}/`, PER_ADDRESS, 60)) &&
    (await records.takeSlot("registered:", IN_ALL, 60));
  if (!isAllowed) {
    const limits = `${PER_ADDRESS} a minute from one address, and ${IN_ALL} in all`;
    const error_description = `Too many clients have registered: the limit is ${limits}. Try again in a minute.`;
    return c.json({ error: "too_many_requests", error_description }, 429, { "retry-after": "60" });
  }
  const response = await passOn(c, issuer);
  if (response.ok) await records.dropUnusedClients();
  return response;
}

/** The library answers only at the issuer's origin, and behind a proxy a request arrives at another. */
async function passOn(c: HonoContext<HonoEnv>, issuer: string, method = c.req.method): Promise<Response> {
  const { server, bindings } = createProvider(issuer, c.env, (url) => readClientDocument(c, url));
  const headers = new Headers(c.req.raw.headers);
  // The routes see to CORS.
  headers.delete("origin");
  const request = new Request(issuer + c.req.path, { method, headers, body: c.req.raw.body });
  return server.fetch(request, bindings, c.executionCtx as ExecutionContext);
}
