import {
  INTERNAL_ERROR,
  type JSONRPCMessage,
  PARSE_ERROR,
  parseJSONRPCMessage,
  type RequestId,
  SdkHttpError,
  StreamableHTTPClientTransport,
} from "@modelcontextprotocol/client";
import { isLongInteger } from "../../basics/exact-json/long-integers.ts";
import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject } from "../../basics/json.ts";
import { bearer, unreachable } from "../call-tool.ts";

/** Carries a stdio client's messages to a stateless server, each in a request of its own, and its replies back. */
export class Relay {
  readonly #endpoint: () => Promise<URL>;
  readonly #write: (message: object) => void;
  readonly #inFlight = new Map<RequestId, AbortController>();
  /** Agreed by `initialize`. From 2026-07-28 on, each message names its own. */
  #protocolVersion?: string;
  /** Given in answer to `initialize`, if the client shows MCP Apps. */
  #sessionId?: string;

  constructor(endpoint: () => Promise<URL>, write: (message: object) => void) {
    this.#endpoint = endpoint;
    this.#write = write;
  }

  /** Resolves when the line has been dealt with. A request gets exactly one answer, unless it is cancelled. */
  async pass(line: string): Promise<void> {
    let message: JSONRPCMessage;
    try {
      message = parseJSONRPCMessage(parseMessage(line));
    } catch {
      return this.#fail(null, PARSE_ERROR, "Each line must be one JSON-RPC message.");
    }
    // A stateless server asks nothing and remembers nothing, so only requests are of use to it.
    if (!("method" in message)) return;
    if (!("id" in message)) {
      // Over HTTP, a request is cancelled by closing its connection.
      if (message.method === "notifications/cancelled")
        this.#inFlight.get(message.params?.requestId as RequestId)?.abort();
      return;
    }

    const { id } = message;
    const stop = new AbortController();
    this.#inFlight.set(id, stop);
    const url = await this.#endpoint();
    try {
      await this.#exchange(url, message, stop.signal);
    } catch (error) {
      if (!stop.signal.aborted) this.#failWith(id, error, url);
    } finally {
      this.#inFlight.delete(id);
    }
  }

  #exchange(url: URL, request: JSONRPCMessage, signal: AbortSignal): Promise<void> {
    const transport = new StreamableHTTPClientTransport(url, {
      requestInit: { headers: bearer(process.env.AUTH_TOKEN) },
      protocolVersion: this.#protocolVersion,
      sessionId: this.#sessionId,
    });
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", reject);
      transport.onmessage = (message) => {
        const agreed = "result" in message && message.result.protocolVersion;
        if (typeof agreed === "string") this.#protocolVersion = agreed;
        this.#sessionId ??= transport.sessionId;
        this.#write(message);
        if (!("method" in message)) resolve();
      };
      const onRequestStreamEnd = (): void => reject(new Error("The reply ended with no answer."));
      transport.send(request, { requestSignal: signal, onRequestStreamEnd }).catch(reject);
    });
  }

  #failWith(id: RequestId, error: unknown, url: URL): void {
    if (!(error instanceof SdkHttpError)) {
      this.#fail(id, INTERNAL_ERROR, unreachable(url, error).message);
      return;
    }
    const refusal = parseRefusal(error.data.text);
    const advice = error.status === 401 ? "Set AUTH_TOKEN to its token." : (refusal.message ?? "Check the URL.");
    if (refusal.error?.code) this.#write({ jsonrpc: "2.0", id, error: refusal.error });
    else this.#fail(id, INTERNAL_ERROR, `${url.href} answered HTTP ${error.status}. ${advice}`);
  }

  #fail(id: RequestId | null, code: number, message: string): void {
    console.error(`error: ${message}`);
    this.#write({ jsonrpc: "2.0", id, error: { code, message } });
  }
}

/** Long integers in the arguments keep their digits. The id keeps its type, or its answer would not be recognised. */
function parseMessage(line: string): unknown {
  const message = parseExactJson(line);
  return isObject(message) && isLongInteger(message.id) ? { ...message, id: JSON.parse(line).id } : message;
}

function parseRefusal(text: unknown): { error?: { code?: number }; message?: string } {
  try {
    return JSON.parse(String(text)) ?? {};
  } catch {
    return {};
  }
}
