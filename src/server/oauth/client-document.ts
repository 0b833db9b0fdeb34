import type { ClientInfo } from "@cloudflare/workers-oauth-provider";
import type { Context as HonoContext } from "hono";
import { z } from "zod";
import { formatBytes, KB } from "../../basics/bytes.ts";
import { shorten } from "../../basics/json.ts";
import { LruCache } from "../../basics/lru-cache.ts";
import { Refusal } from "../../basics/refusal.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { checkAddress, networkOf } from "../../connections/check-address.ts";
import type { Env } from "../../platform/env.ts";
import { OAuthRecords } from "../../store/oauth/records.ts";
import type { HonoEnv } from "../hono-env.ts";

const TIMEOUT_MS = 10_000;
const MAX_BYTES = 8 * KB;
const MAX_URL_LENGTH = 500;
/** For one sender, since anyone can make this server fetch a document. */
const READS_PER_MINUTE = 20;
const CACHE_MS = 5 * 60_000;

const documentSchema = z.object({
  client_id: z.string(),
  client_name: z.string().min(1),
  redirect_uris: z.array(z.string()).min(1),
  token_endpoint_auth_method: z.string().default("none"),
  token_endpoint_auth_methods_supported: z.array(z.string()).default([]),
});

const cache = new LruCache<{ client: ClientInfo; readAt: number }>(256 * KB);

/** The client that a client ID metadata document describes. The library checks its redirect addresses. @throws Refusal */
export async function readClientDocument({ env, req }: HonoContext<HonoEnv>, address: string): Promise<ClientInfo> {
  const cached = cache.get(address);
  if (cached && Date.now() - cached.readAt < CACHE_MS) return cached.client;
  const sender = req.header("cf-connecting-ip") ?? "";
  if (!(await new OAuthRecords(env.DB).takeSlot(`read-for:${sender}/`, READS_PER_MINUTE, 60))) {
    const limit = `One address may have the metadata of ${READS_PER_MINUTE} clients read in a minute.`;
    throw new Refusal("forbidden", `${limit} Try again in a minute.`);
  }
  try {
    const text = await download(env, new URL(address), address);
    const client = clientIn(text, address);
    return cache.set(address, text.length, () => ({ client, readAt: Date.now() })).client;
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new Refusal("invalid", `The client's metadata at ${shorten(address, 200)} cannot be used: ${cause}`);
  }
}

/** Anyone can name the address, so it must pass the guard, and no redirect is followed. */
async function download(env: Env, url: URL, address: string): Promise<string> {
  const isPlain = address === url.origin + url.pathname + url.search && url.pathname !== "/";
  if (!isPlain || address.length > MAX_URL_LENGTH) {
    throw new Error(`its address needs a path, no user, fragment or "..", and at most ${MAX_URL_LENGTH} characters.`);
  }
  checkAddress(url, env.HTTP_ALLOW);
  const headers = { accept: "application/json", "user-agent": USER_AGENT };
  const init = { headers, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  const { status, body } = await (networkOf(env) ?? globalThis).fetch(url, init);
  if (status !== 200) {
    await body?.cancel();
    throw new Error(`it answered with the status ${status}.`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.byteLength;
    if (size > MAX_BYTES) throw new Error(`it is over the limit of ${formatBytes(MAX_BYTES)}.`);
    chunks.push(chunk);
  }
  return new Blob(chunks).text();
}

function clientIn(text: string, address: string): ClientInfo {
  const { data } = documentSchema.safeParse(parseOrNothing(text));
  if (!data) throw new Error("it must be a JSON object with client_id, client_name and redirect_uris.");
  if (data.client_id !== address) throw new Error("its client_id is not its own address.");
  if (![data.token_endpoint_auth_method, ...data.token_endpoint_auth_methods_supported].includes("none")) {
    throw new Error('it must offer the token_endpoint_auth_method "none". Other clients can register instead.');
  }
  return {
    clientId: address,
    clientName: data.client_name,
    redirectUris: data.redirect_uris,
    grantTypes: ["authorization_code", "refresh_token"],
    responseTypes: ["code"],
    tokenEndpointAuthMethod: "none",
  };
}

/** The parser's message quotes the text, which the one who named the address may have no right to see. */
function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
