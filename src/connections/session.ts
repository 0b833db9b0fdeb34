import {
  type CallToolRequestParams,
  type CallToolResult,
  Client,
  ProtocolError,
  specTypeSchemas,
  type Tool,
} from "@modelcontextprotocol/client";
import manifest from "../../package.json" with { type: "json" };
import { ConnectionError } from "./connection-error.ts";
import { HttpTransport } from "./http-transport.ts";
import { pressOn } from "./press-on.ts";
import type { Remote } from "./remote.ts";

/** The SDK always sets a timer. This is the longest there is, which leaves the timing to the caller's signal. */
const timeout = 2 ** 31 - 1;
const MAX_PAGES = 200;

/** The official client from one handshake to its end. It fails only with a `ConnectionError` or a signal's reason. */
export class Session {
  readonly #remote: Remote;
  readonly #transport: HttpTransport;
  readonly #client = new Client(
    { name: manifest.name, version: manifest.version },
    { versionNegotiation: { mode: "auto" }, inputRequired: { autoFulfill: false }, listMaxPages: MAX_PAGES },
  );
  #closed = false;

  constructor(remote: Remote, maxResultBytes: number) {
    this.#remote = remote;
    this.#transport = new HttpTransport(remote, maxResultBytes);
  }

  /** Whether the server speaks 2026-07-28 or later. */
  get isModern(): boolean {
    return this.#client.getProtocolEra() === "modern";
  }

  async open(signal: AbortSignal): Promise<void> {
    // The SDK's version probe heeds no signal, only the closing of its transport.
    signal.addEventListener("abort", () => void this.close());
    await this.#explained(this.#client.connect(this.#transport, { timeout }), signal);
  }

  async listTools(signal: AbortSignal): Promise<Tool[]> {
    const listing = this.#client.listTools(undefined, { signal, timeout, cacheMode: "bypass" });
    return (await this.#explained(listing, signal)).tools;
  }

  /** `inputSchema` says which arguments a modern server wants repeated in headers. */
  callTool(
    params: CallToolRequestParams,
    inputSchema: Tool["inputSchema"],
    signal: AbortSignal,
  ): Promise<CallToolResult> {
    // Given a definition, the SDK never sends a call again; given no output schema, it checks the result against none.
    // A 2025 server gets the newer result schema too, which takes any JSON as structured content.
    const options = { signal, timeout, toolDefinition: { name: params.name, inputSchema }, allowInputRequired: true };
    const calling = this.isModern
      ? pressOn((answers) => this.#client.callTool({ ...params, ...answers }, options), signal)
      : this.#client.request({ method: "tools/call", params }, specTypeSchemas.CallToolResult, { signal, timeout });
    return this.#explained(calling, signal);
  }

  close(): Promise<void> {
    this.#closed = true;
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

  #explain(error: unknown): ConnectionError {
    if (error instanceof ConnectionError) return error;
    if (error instanceof Error && error.cause instanceof ConnectionError) return error.cause;
    const { label } = this.#remote;
    const said = this.#remote.quote(error instanceof Error ? error.message : String(error));
    if (error instanceof ProtocolError)
      return new ConnectionError(`${label} answered with error ${error.code}: ${said}`);
    if (this.#closed) {
      return new ConnectionError(`The connection to ${label} was closed before the answer came.`);
    }
    return new ConnectionError(`${label} does not follow the protocol: ${said}`);
  }
}
