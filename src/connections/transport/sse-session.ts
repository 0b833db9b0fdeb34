import type { JSONRPCMessage } from "@modelcontextprotocol/client";
import { untilAborted } from "../../basics/until-aborted.ts";
import type { OutboundInit } from "../../platform/outbound.ts";
import { ConnectionError, SessionExpiredError } from "../connection-error.ts";
import { explainReply } from "./explain-reply.ts";
import { isEventStream, isHeeded, parseMessages } from "./read-answer.ts";
import { readEndlessEvents, readText } from "./read-reply.ts";
import type { Outgoing, Remote } from "./remote.ts";

/** The statuses with which a server of this transport refuses a POST to its stream, and any other server the GET. */
export const WRONG_TRANSPORT_STATUSES = new Set([400, 404, 405]);
/** A Streamable HTTP server may answer the GET too, with a stream that stays silent. */
const ENDPOINT_TIMEOUT_MS = 3000;

interface Options {
  maxResultBytes: number;
  /** Gets the server's own requests, and its reports of progress. */
  onMessage(message: JSONRPCMessage): void;
}

/**
 * A session of the HTTP+SSE transport of 2024-11-05. It lasts as long as one GET stream, whose first event names the
 * endpoint for POSTs, and whose other events hold all the answers.
 */
export class SseSession {
  readonly #remote: Remote;
  readonly #options: Options;
  readonly #stop = new AbortController();
  /** The requests that await an answer, by id. Each is given the answer's JSON, or the reason why none will come. */
  readonly #waiting = new Map<string, (outcome: string | ConnectionError) => void>();
  #endpoint?: URL;

  constructor(remote: Remote, options: Options) {
    this.#remote = remote;
    this.#options = options;
  }

  /** Resolves to whether the server speaks this transport. `close` ends the wait. */
  async open(): Promise<boolean> {
    const remote = this.#remote;
    const { signal } = this.#stop;
    const get = {
      method: "GET",
      headers: { accept: "text/event-stream" },
      signal,
      endless: true,
    } as const satisfies OutboundInit;
    const response = await remote.request(get);
    if (!response.ok && !WRONG_TRANSPORT_STATUSES.has(response.status)) {
      const errorText = await readText(response, { maxResultBytes: this.#options.maxResultBytes, signal });
      throw explainReply(remote, { response, errorText, inSession: false });
    }
    if (!response.ok || !isEventStream(response)) {
      response.body?.cancel().catch(() => {});
      return false;
    }

    const timer = setTimeout(() => this.close(), ENDPOINT_TIMEOUT_MS);
    const address = await new Promise<string | undefined>((resolve) => {
      void this.#read(response, resolve).then(() => resolve(undefined));
    });
    clearTimeout(timer);
    if (address === undefined) return false;
    this.#endpoint = remote.resolve(address);
    return true;
  }

  /** Posts a message. For a request that is accepted, the response is the answer, as if the POST had returned it. */
  async post(outgoing: Outgoing, requestId?: string | number): Promise<Response> {
    if (this.#stop.signal.aborted) {
      throw new SessionExpiredError(`${this.#remote.label} closed its event stream. See the server's log.`, {
        rejected: true,
      });
    }
    if (requestId === undefined) return this.#remote.request(outgoing, this.#endpoint);

    const id = String(requestId);
    // The answer may come before the POST's own reply.
    const answer = new Promise<string | ConnectionError>((resolve) => this.#waiting.set(id, resolve));
    try {
      const receipt = await this.#remote.request(outgoing, this.#endpoint);
      if (!receipt.ok) return receipt;
      receipt.body?.cancel().catch(() => {});
      const outcome = await untilAborted(answer, outgoing.signal);
      if (outcome instanceof ConnectionError) throw outcome;
      return new Response(outcome);
    } finally {
      this.#waiting.delete(id);
    }
  }

  close(): void {
    this.#stop.abort();
  }

  async #read(stream: Response, onEndpoint: (address: string) => void): Promise<void> {
    const reading = { maxResultBytes: this.#options.maxResultBytes, signal: this.#stop.signal };
    let cause = `${this.#remote.label} closed its event stream before it had answered.`;
    try {
      await readEndlessEvents(stream, reading, (data, event) => {
        if (event === "endpoint") onEndpoint(data);
        else if (event === "message") this.#route(data);
      });
    } catch (error) {
      if (error instanceof ConnectionError) cause = `${error.message} That ended all calls on its event stream.`;
    }
    this.close();
    const error = new ConnectionError(
      `${cause} The request may or may not have been carried out; see the server's log.`,
    );
    for (const settle of this.#waiting.values()) settle(error);
  }

  #route(json: string): void {
    for (const message of parseMessages(json, JSON.parse)) {
      if (message.method === undefined) this.#waiting.get(String(message.id))?.(json);
      else if (isHeeded(message)) this.#options.onMessage(message);
    }
  }
}
