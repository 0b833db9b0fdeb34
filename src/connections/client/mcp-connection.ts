import type { CallToolResult, Tool } from "@modelcontextprotocol/client";
import { ConnectionError } from "../connection-error.ts";
import type { Endpoint } from "../transport/remote.ts";
import type { Handshake } from "./handshake.ts";
import { type SessionOptions, Sessions } from "./sessions.ts";
import { ToolList } from "./tool-list.ts";

export type { Endpoint };

/** Plain JSON with which another object calls a tool in the same session, with no handshake and no list. */
export interface HandOver {
  handshake: Handshake;
  tool?: Tool;
}

/**
 * One MCP server, of either protocol generation. The first use makes the handshake, and between requests nothing is
 * open. The signal is the only timeout: an abort rejects with its reason, every other failure with a `ConnectionError`.
 *
 * @example
 * const crm = new McpConnection({ url, headers }, { maxResultBytes });
 * const result = await crm.call({ name: "find_contact", arguments: { email } }, signal);
 * await crm.close();
 */
export class McpConnection {
  readonly #sessions: Sessions;
  readonly #tools: ToolList;
  readonly #handOver: HandOver | undefined;

  constructor(endpoint: Endpoint, options: SessionOptions & { handOver?: HandOver }) {
    this.#handOver = options.handOver;
    this.#sessions = new Sessions(endpoint, options, options.handOver?.handshake);
    this.#tools = new ToolList(
      (signal) => this.#sessions.use(signal, (session) => session.listTools(signal)),
      options.cacheScope,
    );
  }

  /** The server's tools by name. It is asked unless a list is known that was made at `listedSince` or later. */
  tools(signal: AbortSignal, options: { listedSince?: number } = {}): Promise<ReadonlyMap<string, Tool>> {
    return this.#tools.get(signal, options.listedSince);
  }

  /** Makes the handshake, if one is needed, so that the next request is the call itself. */
  async connect(signal: AbortSignal): Promise<void> {
    await this.#sessions.current(signal);
  }

  async handOver(toolName: string, signal: AbortSignal): Promise<HandOver> {
    const tool = await this.#definitionOf(toolName, signal);
    return { handshake: (await this.#sessions.current(signal)).handshake, tool };
  }

  /** Runs the tool at most once. The call is sent again only if its session had expired or the tool asked for input. */
  async call(
    request: { name: string; arguments: Record<string, unknown>; meta?: Record<string, unknown> },
    signal: AbortSignal,
  ): Promise<CallToolResult> {
    const params = { name: request.name, arguments: request.arguments, ...(request.meta && { _meta: request.meta }) };
    // Servers report an unknown tool and refused arguments in many ways, so every failure ends the cached list.
    try {
      const result = await this.#sessions.use(signal, async (session) => {
        const tool = session.isModern ? await this.#definitionOf(request.name, signal) : undefined;
        return session.callTool(params, tool?.inputSchema ?? { type: "object" }, signal);
      });
      if (result.isError) this.#tools.invalidateCache();
      return result;
    } catch (error) {
      if (error instanceof ConnectionError && error.status !== 429) this.#tools.invalidateCache();
      throw error;
    }
  }

  /**
   * Fails what is under way and ends the session, within a second and without throwing. A later use opens a new one.
   */
  close(): Promise<void> {
    this.#tools.abandon();
    return this.#sessions.close();
  }

  async #definitionOf(toolName: string, signal: AbortSignal): Promise<Tool | undefined> {
    if (this.#handOver) return this.#handOver.tool;
    return (this.#tools.known ?? (await this.tools(signal))).get(toolName);
  }
}
