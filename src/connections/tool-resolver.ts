import type { Tool } from "@modelcontextprotocol/client";
import pLimit from "p-limit";
import { ActionError } from "../language/actions/action-error.ts";
import { LIMITS } from "../language/limits.ts";
import { ValueError } from "../language/value-error.ts";
import { type Endpoint, McpConnection } from "./client/mcp-connection.ts";
import { ConnectionError } from "./connection-error.ts";

/** Finds an MCP server's endpoint by its id. */
export interface Directory {
  /** The registered connections. */
  ids(): Promise<string[]>;
  /** @throws ValueError, saying what to do, if the id names none. */
  locate(id: string, role: "gateway" | "connection"): Promise<Location>;
}

export interface Location {
  endpoint: Endpoint;
  /** The server lists `crm_FIND` and also answers to `FIND`, as a Mesh gateway does. */
  prefixesNames?: boolean;
  /** Throws if the credentials are missing or have expired. */
  checkCredentials?(): Promise<void>;
  /** What to do when the server turns the credentials down. */
  credentialAdvice?: string;
}

/** A server that has answered, with the tools that it listed. */
export interface ToolServer {
  id: string;
  connection: McpConnection;
  tools: ReadonlyMap<string, Tool>;
  find(toolName: string): Tool | undefined;
  explain(error: ConnectionError): string;
}

export type ServerOrError = ToolServer | { id: string; error: string };

/** Cloudflare queues a seventh fetch silently, and its timeout would run while it waits. */
const MAX_CONCURRENT_OPENS = 6;

/**
 * The MCP servers of one execution or one request: each is looked up, connected to and listed once. Close it when done.
 */
export class ToolResolver {
  /** The server of the steps that name none. */
  readonly gatewayId: string | undefined;
  readonly #directory: Directory;
  readonly #connections = new Map<string, Promise<Location & { connection: McpConnection }>>();
  readonly #closing = new AbortController();

  constructor(directory: Directory, gatewayId?: string) {
    this.#directory = directory;
    this.gatewayId = gatewayId;
  }

  /** @throws ActionError if the server does not answer, and ValueError if there is no such server. */
  async open(id: string, signal: AbortSignal): Promise<ToolServer> {
    const { connection, prefixesNames, checkCredentials, credentialAdvice } = await this.#connect(id);
    await checkCredentials?.();
    const explain = ({ message, status }: ConnectionError): string =>
      `Connection "${id}": ${message}${credentialAdvice && (status === 401 || status === 403) ? ` ${credentialAdvice}` : ""}`;
    try {
      const tools = await connection.tools(signal);
      const find = (name: string): Tool | undefined =>
        tools.get(name) ?? (prefixesNames ? findPrefixed(tools, name) : undefined);
      return { id, connection, tools, find, explain };
    } catch (error) {
      throw error instanceof ConnectionError ? new ActionError(explain(error), error.retryAfterMs) : error;
    }
  }

  /** Opens these servers, or all registered ones, concurrently. A server that is down resolves to an error. */
  async openAll(timeoutMs: number, ids?: string[]): Promise<Promise<ServerOrError>[]> {
    const limit = pLimit(MAX_CONCURRENT_OPENS);
    return (ids ?? (await this.#directory.ids())).map((id) => limit(() => this.#tryOpen(id, timeoutMs)));
  }

  async close(): Promise<void> {
    this.#closing.abort(new ActionError("Nobody waits for the answer any more."));
    await Promise.allSettled([...this.#connections.values()].map(async (found) => (await found).connection.close()));
  }

  async #tryOpen(id: string, timeoutMs: number): Promise<ServerOrError> {
    const timeout = new AbortController();
    const timedOut = new ActionError(`Connection "${id}": It did not answer within ${timeoutMs} ms.`);
    const timer = setTimeout(() => timeout.abort(timedOut), timeoutMs);
    try {
      this.#closing.signal.throwIfAborted();
      return await this.open(id, AbortSignal.any([timeout.signal, this.#closing.signal]));
    } catch (error) {
      const expected = error instanceof ActionError || error instanceof ValueError;
      return { id, error: expected ? error.message : `Connection "${id}": It could not be looked up.` };
    } finally {
      clearTimeout(timer);
    }
  }

  #connect(id: string): Promise<Location & { connection: McpConnection }> {
    let found = this.#connections.get(id);
    if (!found) {
      found = this.#directory.locate(id, id === this.gatewayId ? "gateway" : "connection").then((location) => ({
        ...location,
        connection: new McpConnection(location.endpoint, { maxResultBytes: LIMITS.valueBytes }),
      }));
      this.#connections.set(id, found);
      found.catch(() => this.#connections.delete(id));
    }
    return found;
  }
}

/**
 * Finds `FIND` as `crm_FIND`. With several matches it is unknown which one the gateway would run, so none is returned.
 */
function findPrefixed(tools: ReadonlyMap<string, Tool>, name: string): Tool | undefined {
  const matches = [...tools.values()].filter((tool) => tool.name.slice(tool.name.indexOf("_") + 1) === name);
  return matches.length === 1 ? matches[0] : undefined;
}
