import {
  type CallToolResult,
  Client,
  type InputRequiredResult,
  type Progress,
  ProtocolError,
  specTypeSchemas,
  type Tool,
  type Transport,
} from "@modelcontextprotocol/client";
import manifest from "../../../package.json" with { type: "json" };
import { describeRpcError } from "../../basics/describe-rpc-error.ts";
import { isObject, type JsonObject } from "../../basics/json.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { ConnectionError, RpcError } from "../connection-error.ts";
import { CAPABILITIES_META, type TaskCreated, workingOf } from "../tasks/task-state.ts";
import { HttpTransport, type TransportOptions } from "../transport/http-transport.ts";
import type { Remote } from "../transport/remote.ts";
import { callWhileBusy } from "./call-while-busy.ts";
import type { Handshake } from "./handshake.ts";
import { ResumedTransport } from "./resumed-transport.ts";

/** The SDK always sets a timer. This is the longest that a timer can be, so only the caller's signal ends a call. */
const timeout = 2 ** 31 - 1;
const MAX_PAGES = 200;
/** Generous, because an error may hold a long link to a sign-in page, which is useless if cut short. */
const MAX_ERROR_LENGTH = 2000;
/** The code with which a gateway says that the server behind it has not answered yet. */
const REQUEST_TIMEOUT = -32001;

export interface ToolCall {
  name: string;
  arguments: JsonObject;
  meta?: JsonObject;
  /** For a call that is made again because the tool asked for input. */
  answers?: { requestState?: string; inputResponses?: JsonObject };
  /** A 2025 tool runs as a task only if it is asked to. A 2026 server decides that itself. */
  requiresTask?: boolean;
  onProgress?(progress: Progress): void;
}

export type ToolReply = CallToolResult | InputRequiredResult | TaskCreated;

/** The official client from one handshake to its end. It fails only with a `ConnectionError` or a signal's reason. */
export class Session {
  readonly #remote: Remote;
  readonly #transport: HttpTransport;
  readonly #client = new Client(
    { name: manifest.name, version: manifest.version },
    { versionNegotiation: { mode: "auto" }, inputRequired: { autoFulfill: false }, listMaxPages: MAX_PAGES },
  );
  #closed = false;
  #resumed = false;
  #endsOnClose = true;

  constructor(remote: Remote, options: TransportOptions) {
    this.#remote = remote;
    this.#transport = new HttpTransport(remote, options);
  }

  /** Whether the server speaks 2026-07-28 or later. */
  get isModern(): boolean {
    return this.#client.getProtocolEra() === "modern";
  }

  get probeTimedOut(): boolean {
    return this.#transport.probeTimedOut;
  }

  /** Whether it was opened with no request, on the word of an earlier handshake. */
  get isResumed(): boolean {
    return this.#resumed;
  }

  get hasTools(): boolean {
    return this.#client.getServerCapabilities()?.tools !== undefined;
  }

  get handshake(): Handshake {
    if (this.#transport.usesSse) return { kind: "legacy", sse: true };
    const client = this.#client;
    const discover = client.getDiscoverResult();
    if (discover) return { kind: "modern", discover };
    const protocolVersion = client.getNegotiatedProtocolVersion();
    const capabilities = client.getServerCapabilities();
    const serverInfo = client.getServerVersion();
    if (!protocolVersion || !capabilities || !serverInfo) return { kind: "legacy" };
    const initialized = { protocolVersion, capabilities, serverInfo };
    return { kind: "legacy", initialized, sessionId: this.#transport.sessionId };
  }

  /** Asks the server only for what `known` does not say. */
  async open(signal: AbortSignal, known?: Handshake): Promise<void> {
    // The SDK's `server/discover` request takes no signal. Only closing the transport ends it.
    signal.addEventListener("abort", () => void this.close());
    let transport: Transport = this.#transport;
    this.#transport.expectsSse = known?.kind === "legacy" && known.sse === true;
    if (known?.kind === "legacy" && known.initialized) {
      this.#transport.sessionId = known.sessionId;
      this.leaveOpen();
      transport = new ResumedTransport(transport, known.initialized);
    }
    this.#resumed = known?.kind === "modern" || known?.initialized !== undefined;
    await this.#explained(this.#client.connect(transport, { timeout, prior: known }), signal);
  }

  /** No stream is kept open for this notice, so it is heard only if it comes with a reply. */
  onToolsChanged(listener: () => void): void {
    this.#client.setNotificationHandler("notifications/tools/list_changed", listener);
  }

  /** Others use the server's session too, so closing this client must not end it. */
  leaveOpen(): void {
    this.#endsOnClose = false;
  }

  /** `ttlMs` is how long the server lets the list be cached, if it says. */
  async listTools(signal: AbortSignal): Promise<{ tools: Tool[]; ttlMs?: number }> {
    const listing = this.#client.listTools(undefined, { signal, timeout, cacheMode: "bypass" });
    const { tools, ttlMs } = await this.#explained(listing, signal);
    return { tools, ttlMs: typeof ttlMs === "number" ? ttlMs : undefined };
  }

  /** `inputSchema` says which arguments a modern server wants repeated in headers. */
  async callTool(call: ToolCall, inputSchema: Tool["inputSchema"], signal: AbortSignal): Promise<ToolReply> {
    const { name, meta, answers, requiresTask, onProgress: onprogress } = call;
    const params = { name, arguments: call.arguments, ...(meta && { _meta: meta }) };
    const sending = { signal, timeout, onprogress };
    // Given a definition, the SDK never sends a call again; given no output schema, it checks the result against none.
    // A 2025 server gets the newer result schema too, which takes any JSON as structured content.
    const options = { ...sending, toolDefinition: { name, inputSchema }, allowInputRequired: true };
    const modernParams = { ...params, ...answers, _meta: { ...meta, ...CAPABILITIES_META } };
    const calling = this.isModern
      ? callWhileBusy((again) => this.#client.callTool({ ...modernParams, ...again }, options), signal)
      : this.#client.request(
          { method: "tools/call", params: { ...params, ...(requiresTask && { task: {} }) } },
          specTypeSchemas.CallToolResult,
          sending,
        );
    const reply = await this.#explained(calling, signal);
    return ((this.isModern || requiresTask) && this.#taskIn(reply)) || reply;
  }

  #taskIn({ task }: JsonObject): TaskCreated | undefined {
    if (!isObject(task) || typeof task.taskId !== "string") return undefined;
    const protocolVersion = this.#client.getNegotiatedProtocolVersion() ?? "";
    const handle = {
      taskId: task.taskId,
      modern: this.isModern,
      protocolVersion,
      sessionId: this.#transport.sessionId,
    };
    this.leaveOpen();
    return { resultType: "task", handle, state: workingOf(task) };
  }

  close(): Promise<void> {
    this.#closed = true;
    if (!this.#endsOnClose) this.#transport.sessionId = undefined;
    return this.#transport.close();
  }

  async #explained<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
    try {
      return await work;
    } catch (error) {
      signal.throwIfAborted();
      throw this.#explain(error);
    }
  }

  #explain(error: unknown): ConnectionError | ActionError {
    // An `ActionError` comes from the endpoint's `fetch`, which found no access token. The SDK may have wrapped either.
    for (const known of [error, Object(error).cause]) {
      if (known instanceof ConnectionError || known instanceof ActionError) return known;
    }
    const { label } = this.#remote;
    if (error instanceof ProtocolError) {
      const reason = this.#remote.quote(describeRpcError(error), MAX_ERROR_LENGTH);
      const rejected = error.code !== REQUEST_TIMEOUT;
      return new RpcError(`${label} answered with error ${error.code}: ${reason}`, error.code, rejected);
    }
    if (this.#closed) {
      return new ConnectionError(`The connection to ${label} was closed before the answer came.`);
    }
    const reason = this.#remote.quote(error instanceof Error ? error.message : String(error));
    return new ConnectionError(`${label} does not follow the protocol: ${reason}`);
  }
}
