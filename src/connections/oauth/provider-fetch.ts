import { formatBytes, KB } from "../../basics/bytes.ts";
import { parseHttpUrl } from "../../basics/http.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { checkAddress, networkOf } from "../check-address.ts";

const TIMEOUT_MS = 20_000;
const MAX_REPLY_BYTES = 256 * KB;

/** The server chooses these addresses, so any that is not on its own host must pass the guard. @throws ValueError */
export function checkProviderAddress(env: Env, serverUrl: string, address: string | URL): URL {
  const url = parseHttpUrl(String(address));
  if (!url)
    throw new ValueError("The server's metadata names an address that starts with neither https:// nor http://.");
  if (!isOwnHost(serverUrl, url)) checkAddress(url, env.HTTP_ALLOW);
  return url;
}

/** The `fetch` for a server's metadata and its provider: guarded, bounded in time and size, and following no redirect. */
export function providerFetch(
  env: Env,
  serverUrl: string,
): (url: string | URL, init?: RequestInit) => Promise<Response> {
  return async (address, init) => {
    const url = checkProviderAddress(env, serverUrl, address);
    const headers = new Headers(init?.headers);
    headers.set("user-agent", USER_AGENT);
    const stop = new AbortController();
    const timer = setTimeout(
      () => stop.abort(new Error(`${url.origin} did not answer in ${TIMEOUT_MS} ms`)),
      TIMEOUT_MS,
    );
    try {
      const network = (isOwnHost(serverUrl, url) ? undefined : networkOf(env)) ?? globalThis;
      const response = await network.fetch(url, { ...init, headers, redirect: "manual", signal: stop.signal });
      return new Response(await readBounded(response, url), response);
    } finally {
      clearTimeout(timer);
    }
  };
}

function isOwnHost(serverUrl: string, url: URL): boolean {
  return url.hostname === new URL(serverUrl).hostname;
}

async function readBounded({ body, headers }: Response, url: URL): Promise<Blob | null> {
  // An event stream may never end, and no step of a sign-in reads one.
  if (headers.get("content-type")?.startsWith("text/event-stream")) return (await body?.cancel()) ?? null;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.byteLength;
    if (size > MAX_REPLY_BYTES) throw new Error(`${url.origin} sent over ${formatBytes(MAX_REPLY_BYTES)}, the limit`);
    chunks.push(chunk);
  }
  return size > 0 ? new Blob(chunks) : null;
}
