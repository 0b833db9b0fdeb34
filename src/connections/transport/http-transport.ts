import {
  type JSONRPCMessage,
  type JSONRPCRequest,
  METHOD_NOT_FOUND,
  type Transport,
  type TransportSendOptions,
} from "@modelcontextprotocol/client";
import { describeRpcError } from "../../basics/describe-rpc-error.ts";
import { repairResult } from "../client/repair-result.ts";
import { ConnectionError } from "../connection-error.ts";
import { explainReply } from "./explain-reply.ts";
import { nameUnmetRequests } from "./name-unmet-requests.ts";
import { modernVersionOf, protocolHeaders } from "./protocol-headers.ts";
import { type Answer, isEventStream, readAnswer } from "./read-answer.ts";
import type { StreamPosition } from "./read-reply.ts";
import type { Outgoing, Remote } from "./remote.ts";
import { resumeReply } from "./resume-reply.ts";
import { SseSession, WRONG_TRANSPORT_STATUSES } from "./sse-session.ts";

/** How long to wait for cleanup that no caller needs: an answered stream's end, or the reply to a session's DELETE. */
const GRACE_MS = 1000;
/** The error statuses with which 2025 servers and their gateways answer `server/discover`, which they do not know. */
const UNKNOWN_METHOD_STATUSES = new Set([400, 401, 403, 404, 405, 406, 415, 422, 500, 501]);

export interface TransportOptions {
  maxResultBytes: number;
  /** Some 2025 servers never answer a method that they do not know. After this long, `initialize` is tried instead. */
  probeTimeoutMs?: number;
}

/**
 * Streamable HTTP for the SDK's client, in which every request ends with an answer or an error of its own.
 * The SDK's transport instead waits out a stream that has closed, reads replies of any size, keeps a GET stream open,
 * and leaves the fetch of a cancelled 2025 request running.
 * If the server refuses the POST of `initialize`, the older HTTP+SSE transport is tried, as the specification says.
 */
export class HttpTransport implements Transport {
  readonly hasPerRequestStream = true;
  sessionId?: string;
  /** Whether `server/discover` went unanswered for `probeTimeoutMs`. */
  probeTimedOut = false;
  /** Set if the server is known to speak HTTP+SSE, so that it is tried first. */
  expectsSse = false;
  onmessage?: Transport["onmessage"];
  onclose?: () => void;
  readonly #remote: Remote;
  readonly #options: TransportOptions;
  /** The fetches under way, each with the id of the request that it carries. */
  readonly #open = new Map<AbortController, unknown>();
  #protocolVersion?: string;
  #sse?: SseSession;
  #closed = false;

  constructor(remote: Remote, options: TransportOptions) {
    this.#remote = remote;
    this.#options = options;
  }

  /** Whether the server turned out to speak HTTP+SSE. Such a session cannot outlive this transport. */
  get usesSse(): boolean {
    return this.#sse !== undefined;
  }

  async start(): Promise<void> {}

  setProtocolVersion(version: string): void {
    this.#protocolVersion = version;
  }

  async send(message: JSONRPCMessage, options: TransportSendOptions = {}): Promise<void> {
    if (this.#closed) throw new ConnectionError("The connection was closed.");
    const request = "method" in message && "id" in message ? message : undefined;
    if ("method" in message && message.method === "notifications/cancelled") this.#abort(message.params?.requestId);

    const stop = new AbortController();
    const { signal } = stop;
    options.requestSignal?.addEventListener("abort", () => stop.abort());
    this.#open.set(stop, request?.id);
    const probeTimer = request?.method === "server/discover" ? this.#limitProbe(request, stop) : undefined;
    try {
      const headers = { ...options.headers, ...this.#sessionHeaders(), ...protocolHeaders(message) };
      const response = await this.#post({ method: "POST", headers, body: JSON.stringify(message), signal }, request);
      if (request?.method === "initialize") this.sessionId = response.headers.get("mcp-session-id") ?? undefined;
      if (request) await this.#receive(request, response, stop, this.usesSse || "mcp-session-id" in headers);
      else await response.body?.cancel();
    } finally {
      if (probeTimer !== undefined) clearTimeout(probeTimer);
      this.#open.delete(stop);
    }
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.onclose?.();
    for (const stop of this.#open.keys()) stop.abort();
    this.#sse?.close();
    if (this.sessionId === undefined) return;

    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), GRACE_MS);
    await this.#remote
      .request({ method: "DELETE", headers: this.#sessionHeaders(), signal: stop.signal })
      .then((response) => response.body?.cancel())
      // If the DELETE fails, the session expires on the server by itself.
      .catch(() => {});
    clearTimeout(timer);
  }

  async #post(outgoing: Outgoing, request: JSONRPCRequest | undefined): Promise<Response> {
    if (this.#sse) return this.#sse.post(outgoing, request?.id);
    if (request?.method !== "initialize") return this.#remote.request(outgoing);

    const { expectsSse } = this;
    if (expectsSse && (await this.#openSse())) return this.#post(outgoing, request);
    const response = await this.#remote.request(outgoing);
    if (expectsSse || !WRONG_TRANSPORT_STATUSES.has(response.status) || !(await this.#openSse())) return response;
    response.body?.cancel().catch(() => {});
    return this.#post(outgoing, request);
  }

  async #openSse(): Promise<boolean> {
    if (this.#closed) return false;
    const { maxResultBytes } = this.#options;
    const session = new SseSession(this.#remote, { maxResultBytes, onMessage: (message) => this.onmessage?.(message) });
    this.#sse = session;
    let isOpen = false;
    try {
      isOpen = await session.open();
      return isOpen;
    } finally {
      if (!isOpen) {
        session.close();
        this.#sse = undefined;
      }
    }
  }

  #limitProbe(probe: JSONRPCRequest, stop: AbortController): ReturnType<typeof setTimeout> | undefined {
    const { probeTimeoutMs } = this.#options;
    if (probeTimeoutMs === undefined) return undefined;
    return setTimeout(() => {
      this.probeTimedOut = true;
      this.onmessage?.(methodNotFound(probe));
      stop.abort();
    }, probeTimeoutMs);
  }

  async #receive(
    request: JSONRPCRequest,
    response: Response,
    stop: AbortController,
    inSession: boolean,
  ): Promise<void> {
    const { method } = request;
    const { signal } = stop;
    const position: StreamPosition = { bytes: 0 };
    const reading = { maxResultBytes: this.#options.maxResultBytes, signal, position };
    let refusal: Extract<Answer, { error: unknown }> | undefined;
    let answered = false;
    const requests: JSONRPCRequest[] = [];
    let drainTimer: ReturnType<typeof setTimeout> | undefined;

    const read = (part: Response): Promise<string | undefined> =>
      readAnswer(part, request, reading, {
        onMessage: (message) => {
          if ("method" in message && "id" in message) requests.push(message);
          this.onmessage?.(message);
        },
        onAnswer: (answer) => {
          if (response.ok) {
            // Reading on to the end lets the socket be used again, but not every server ends its stream.
            if (isEventStream(response)) drainTimer ??= setTimeout(() => stop.abort(), GRACE_MS);
            answered = true;
            this.#deliver(request, nameUnmetRequests(answer, requests));
          } else if ("error" in answer) refusal = answer;
        },
      }).finally(() => drainTimer !== undefined && clearTimeout(drainTimer));
    const body = await read(response);
    if (answered) return;

    // From 2026-07-28 on, the end of a stream cancels its request.
    if (response.ok && position.lastEventId !== undefined && !modernVersionOf(request)) {
      const headers = this.#sessionHeaders();
      return resumeReply(this.#remote, { position, headers, signal, read: (part) => read(part).then(() => answered) });
    }

    if (method === "server/discover" && (response.ok || UNKNOWN_METHOD_STATUSES.has(response.status))) {
      // From this error the client decides whether to fall back to `initialize`.
      this.onmessage?.(refusal ?? methodNotFound(request));
      return;
    }
    if (refusal && response.status === 400 && modernVersionOf(request)) return this.onmessage?.(refusal);
    throw explainReply(this.#remote, {
      response,
      errorText: refusal ? describeRpcError(refusal.error) : body,
      inSession,
    });
  }

  #deliver(request: JSONRPCRequest, answer: Answer): void {
    const modern = modernVersionOf(request) !== undefined;
    this.onmessage?.(
      "result" in answer ? { ...answer, result: repairResult(request.method, answer.result, modern) } : answer,
    );
  }

  #abort(requestId: unknown): void {
    for (const [stop, id] of this.#open) if (id === requestId) stop.abort();
  }

  #sessionHeaders(): Record<string, string> {
    return {
      ...(this.sessionId && { "mcp-session-id": this.sessionId }),
      ...(this.#protocolVersion && { "mcp-protocol-version": this.#protocolVersion }),
    };
  }
}

function methodNotFound({ id }: JSONRPCRequest): Answer {
  return { jsonrpc: "2.0", id, error: { code: METHOD_NOT_FOUND, message: "Not found" } };
}
