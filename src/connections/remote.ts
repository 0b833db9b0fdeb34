import { explainFetchLimit } from "../basics/cloudflare-fetch-limits.ts";
import { parseHttpUrl } from "../basics/http.ts";
import { shorten } from "../basics/json.ts";
import { USER_AGENT } from "../basics/user-agent.ts";
import { ConnectionError } from "./connection-error.ts";
import { untilAborted } from "./until-aborted.ts";

export interface Endpoint {
  url: string;
  headers: Record<string, string>;
  /** What messages call it, where its URL would mean nothing to the reader. */
  label?: string;
  /** A service binding's, for example. The default is the global one. */
  fetch?: typeof fetch;
}

interface Outgoing {
  method: "POST" | "DELETE";
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
}

const MAX_REDIRECTS = 3;
const MAX_QUOTE_LENGTH = 500;
/** Hiding every "1" and "en" would garble a message and protect nothing. */
const MIN_SECRET_LENGTH = 4;

/** A server's address and credentials. It sends them to that origin alone, and keeps them out of messages. */
export class Remote {
  /** The URL without its query and userinfo. */
  readonly label: string;
  readonly #url: URL;
  readonly #headers: Headers;
  readonly #secrets: string[];
  readonly #fetch: typeof fetch;

  constructor(endpoint: Endpoint) {
    const url = parseHttpUrl(endpoint.url);
    if (!url) {
      throw new ConnectionError("The connection's URL is not valid. It must start with https:// or http://.");
    }
    this.#headers = headersOf(endpoint, url);
    this.#secrets = secretsOf(url, this.#headers);
    this.#fetch = endpoint.fetch ?? fetch;
    url.username = url.password = "";
    this.#url = url;
    this.label = endpoint.label ?? labelOf(url);
  }

  async request(outgoing: Outgoing): Promise<Response> {
    let url = this.#url;
    for (let redirects = 0; ; redirects++) {
      const response = await this.#send(url, outgoing);
      const { status } = response;
      const location = status >= 300 && status < 400 ? response.headers.get("location") : null;
      const target = location === null ? null : URL.parse(location, url.href);
      if (!target) return response;
      response.body?.cancel().catch(() => {});
      // Only 307 and 308 say that the request was not carried out and belongs elsewhere as it is.
      if ((status !== 307 && status !== 308) || target.origin !== url.origin || redirects === MAX_REDIRECTS) {
        const redirect = `${this.label} redirects to ${this.quote(labelOf(target))} (HTTP ${status})`;
        throw new ConnectionError(`${redirect}. If that is the right server, make it the connection's URL.`, {
          status,
        });
      }
      url = target;
    }
  }

  /** Text from the server or the network, which may repeat what it was sent, made fit for a message. */
  quote(text: string, maxLength = MAX_QUOTE_LENGTH): string {
    const hidden = this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, "[hidden]"), text);
    const line = hidden.replace(/\s+/g, " ").trim();
    return shorten(line, maxLength);
  }

  /** What to do, if a reply with this status may be Cloudflare's doing rather than the server's. */
  explainFetchLimit(status: number): string | undefined {
    return explainFetchLimit(this.#url, status);
  }

  async #send(url: URL, outgoing: Outgoing): Promise<Response> {
    const headers = new Headers(this.#headers);
    if (!headers.has("user-agent")) headers.set("user-agent", USER_AGENT);
    for (const [name, value] of Object.entries(outgoing.headers)) headers.set(name, value);
    // Called as a method, workerd's fetch throws "Illegal invocation".
    const send = this.#fetch;
    try {
      return await untilAborted(send(url.href, { ...outgoing, headers, redirect: "manual" }), outgoing.signal);
    } catch (error) {
      const reason = this.quote(error instanceof Error ? error.message : String(error)).replace(/\.$/, "");
      const advice = ["Check the URL and that the server is running.", explainFetchLimit(url)].join(" ").trim();
      throw new ConnectionError(`${this.label} is unreachable or dropped the connection (${reason}). ${advice}`);
    }
  }
}

function labelOf(url: URL): string {
  return url.origin + url.pathname;
}

function headersOf(endpoint: Endpoint, { username, password }: URL): Headers {
  const headers = new Headers();
  if (username || password) {
    const bytes = new TextEncoder().encode(percentDecode(`${username}:${password}`));
    headers.set("authorization", `Basic ${btoa(String.fromCharCode(...bytes))}`);
  }
  for (const [name, value] of Object.entries(endpoint.headers)) {
    try {
      headers.set(name, value);
    } catch {
      throw new ConnectionError(
        "One of the connection's headers cannot be sent. Look for a space or colon in a name, or a line break in a value.",
      );
    }
  }
  return headers;
}

/** Longest first, so that no secret is broken up by a shorter one inside it. */
function secretsOf(url: URL, headers: Headers): string[] {
  const query = url.search.slice(1);
  const inUrl = [url.username, url.password, query, ...query.split("&").map((pair) => pair.replace(/^[^=]*=/, ""))];
  const inHeaders = [...headers.values()].flatMap((value) => [value, value.replace(/^\S+ +/, "")]);
  return [...inUrl, ...inUrl.map(percentDecode), ...url.searchParams.values(), ...inHeaders]
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length);
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
