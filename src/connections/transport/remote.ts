import { encodeBase64 } from "hono/utils/encode";
import { explainFetchLimit } from "../../basics/cloudflare-fetch-limits.ts";
import { parseHttpUrl, percentDecode } from "../../basics/http.ts";
import { shorten } from "../../basics/json.ts";
import { Masker, secretsInUrl } from "../../basics/masking/masker.ts";
import { untilAborted } from "../../basics/until-aborted.ts";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { outboundFetch } from "../../platform/outbound.ts";
import { ConnectionError } from "../connection-error.ts";

export interface Endpoint {
  url: string;
  headers: Record<string, string>;
  /** What messages call it, where its URL would mean nothing to the reader. */
  label?: string;
  /** A service binding's, for example. The default is `outboundFetch`. */
  fetch?: typeof fetch;
  /** Masks the credentials that `fetch` adds. */
  mask?(text: string): string;
  /** Sees each reply before it is read. */
  onResponse?(response: Response): Promise<void>;
}

export interface Outgoing {
  method: "GET" | "POST" | "DELETE";
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
}

const MAX_REDIRECTS = 3;
const MAX_QUOTE_LENGTH = 500;

/** A server's address and credentials. It sends them to that origin alone, and keeps them out of messages. */
export class Remote {
  /** The URL without its query and userinfo. */
  readonly label: string;
  readonly #url: URL;
  readonly #headers: Headers;
  readonly #masker = new Masker();
  readonly #mask: Endpoint["mask"];
  readonly #fetch: typeof fetch;
  readonly #onResponse: Endpoint["onResponse"];

  constructor(endpoint: Endpoint) {
    const url = parseHttpUrl(endpoint.url);
    if (!url) {
      throw new ConnectionError("The connection's URL is not valid. It must start with https:// or http://.");
    }
    this.#headers = headersOf(endpoint, url);
    for (const [name, value] of [...secretsInUrl(url), ...this.#headers]) this.#masker.addHeader(name, value);
    this.#mask = endpoint.mask;
    this.#fetch = endpoint.fetch ?? outboundFetch;
    this.#onResponse = endpoint.onResponse;
    url.username = url.password = "";
    this.#url = url;
    this.label = endpoint.label ?? labelOf(url);
  }

  /** `address` is another place on the same server, from `resolve`. */
  async request(outgoing: Outgoing, address = this.#url): Promise<Response> {
    let url = address;
    for (let redirects = 0; ; redirects++) {
      const response = await this.#send(url, outgoing);
      await this.#onResponse?.(response);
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

  /** An address that the server has named for further requests. It must be on the server's own origin. */
  resolve(address: string): URL {
    const url = URL.parse(address, this.#url.href);
    if (url?.origin !== this.#url.origin || url.protocol !== this.#url.protocol) {
      throw new ConnectionError(
        `${this.label} wants its messages sent to ${this.quote(url ? labelOf(url) : address)}, which is not on its ` +
          "own origin. If that is the right server, use its origin in the connection's URL.",
      );
    }
    url.username = url.password = "";
    return url;
  }

  /** Masks and shortens text from the server or the network for an error message. Such text may echo credentials. */
  quote(text: string, maxLength = MAX_QUOTE_LENGTH): string {
    const line = this.#masker
      .maskMessage(this.#mask?.(text) ?? text)
      .replace(/\s+/g, " ")
      .trim();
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
      if (error instanceof ActionError && !outgoing.signal.aborted) throw error;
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
    headers.set("authorization", `Basic ${encodeBase64(bytes.buffer)}`);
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
