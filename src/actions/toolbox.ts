import type { Tool } from "@modelcontextprotocol/client";
import { ConnectionError } from "../connections/connection-error.ts";
import { type Endpoint, McpConnection } from "../connections/mcp-connection.ts";
import { LIMITS } from "../language/limits.ts";
import { ActionError } from "./call.ts";

/** Where the MCP servers are. */
export interface Directory {
  ids(): Promise<string[]>;
  /** @throws ValueError, saying what to do, if the id names none. */
  endpoint(id: string): Promise<Endpoint>;
}

/** A server that has answered, with the tools that it listed. */
export interface ToolServer {
  id: string;
  connection: McpConnection;
  tools: ReadonlyMap<string, Tool>;
  explain(error: ConnectionError): string;
}

/** The MCP servers of one execution or one request: each is looked up, greeted and listed once. */
export class Toolbox {
  readonly directory: Directory;
  /** The server of the steps that name none. */
  readonly gatewayId: string | undefined;
  readonly #connections = new Map<string, Promise<McpConnection>>();

  constructor(directory: Directory, gatewayId?: string) {
    this.directory = directory;
    this.gatewayId = gatewayId;
  }

  async open(id: string, signal: AbortSignal): Promise<ToolServer> {
    const connection = await this.#connect(id);
    const explain = (error: ConnectionError): string => `Connection "${id}": ${error.message}`;
    try {
      return { id, connection, tools: await connection.tools(signal), explain };
    } catch (error) {
      throw error instanceof ConnectionError ? new ActionError(explain(error), error.retryAfterMs) : error;
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#connections.values()].map(async (connection) => (await connection).close()));
  }

  #connect(id: string): Promise<McpConnection> {
    let connection = this.#connections.get(id);
    if (!connection) {
      const options = { maxResultBytes: LIMITS.valueBytes };
      connection = this.directory.endpoint(id).then((endpoint) => new McpConnection(endpoint, options));
      this.#connections.set(id, connection);
      connection.catch(() => this.#connections.delete(id));
    }
    return connection;
  }
}
