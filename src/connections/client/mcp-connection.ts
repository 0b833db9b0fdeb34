import type { Tool } from "@modelcontextprotocol/client";
import { ConnectionError } from "../connection-error.ts";
import { TaskClient } from "../tasks/task-client.ts";
import type { TaskHandle } from "../tasks/task-state.ts";
import { type Endpoint, Remote } from "../transport/remote.ts";
import type { ToolCall, ToolReply } from "./session.ts";
import { type SessionOptions, Sessions } from "./sessions.ts";
import { ToolList } from "./tool-list.ts";

export type { Endpoint };

const NO_TASKS_OVER_SSE =
  "The tool works only as a task, which cannot be polled over the older HTTP+SSE transport. Use the server's Streamable HTTP address, which often ends in /mcp.";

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
  readonly #endpoint: Endpoint;
  readonly #maxResultBytes: number;
  readonly #sessions: Sessions;
  readonly #tools: ToolList;

  constructor(endpoint: Endpoint, options: SessionOptions) {
    this.#endpoint = endpoint;
    this.#maxResultBytes = options.maxResultBytes;
    this.#sessions = new Sessions(endpoint, options, () => this.#tools.expire());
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

  /** Runs the tool at most once. The call is sent again only if its session had expired or the server was busy. */
  async call(request: ToolCall, signal: AbortSignal): Promise<ToolReply> {
    // Servers report an unknown tool and refused arguments in many ways, so every failure ends the cached list.
    try {
      const result = await this.#sessions.use(signal, async (session) => {
        if (request.requiresTask && "sse" in session.handshake)
          throw new ConnectionError(NO_TASKS_OVER_SSE, { rejected: true });
        const tool = session.isModern ? await this.#definitionOf(request.name, signal) : undefined;
        return session.callTool(request, tool?.inputSchema ?? { type: "object" }, signal);
      });
      if ("isError" in result && result.isError) this.#tools.invalidateCache();
      return result;
    } catch (error) {
      if (error instanceof ConnectionError && error.status !== 429) this.#tools.invalidateCache();
      throw error;
    }
  }

  /** A task that a call has made, here or in another object. */
  task(handle: TaskHandle): TaskClient {
    if (handle.sessionId) this.#sessions.leaveOpen(handle.sessionId);
    return new TaskClient(new Remote(this.#endpoint), handle, this.#maxResultBytes);
  }

  /**
   * Fails what is under way and ends the session, within a second and without throwing. A later use opens a new one.
   */
  close(): Promise<void> {
    this.#tools.abandon();
    return this.#sessions.close();
  }

  async #definitionOf(toolName: string, signal: AbortSignal): Promise<Tool | undefined> {
    return (this.#tools.known ?? (await this.tools(signal))).get(toolName);
  }
}
