import type { Tool } from "@modelcontextprotocol/client";
import pLimit from "p-limit";
import { ActionError } from "../language/actions/action-error.ts";
import { LIMITS } from "../language/limits.ts";
import { ValueError } from "../language/value-error.ts";
import { type Endpoint, McpConnection } from "./client/mcp-connection.ts";
import { ConnectionError } from "./connection-error.ts";
import type { Limiter } from "./limits/limiter.ts";
import type { Bearer } from "./oauth/bearer.ts";

/** Finds an MCP server's endpoint by its id. */
export interface Directory {
  /** The registered connections. */
  ids(): Promise<string[]>;
  /** @throws ValueError, saying what to do, if the id names none. */
  locate(id: string, role: "gateway" | "connection"): Promise<Location>;
  /** What an HTTP step sends in a connection's name. @throws ValueError */
  credentials(id: string): Promise<Credentials>;
}

export interface Credentials {
  /** They go nowhere else. */
  origin: string;
  headers: Record<string, string>;
  bearer: Bearer;
  limiter: Limiter;
}

export interface Location {
  endpoint: Endpoint;
  /**
   * What the endpoint's URL and headers leave out of who is asking: the connection's revision, and credentials that its
   * `fetch` adds. What is known of a server is shared only where all three are equal, and never without this.
   */
  identity?(): string;
  /** Keeps calls within the limits of a registered connection. */
  limiter?: Limiter;
  /** All executions use one session. */
  sharesSession?: boolean;
  /** The server lists `crm_FIND` and also answers to `FIND`, as a Mesh gateway does. */
  prefixesNames?: boolean;
  /** Throws if the credentials are missing or have expired. */
  checkCredentials?(): Promise<void>;
  /** What to do when the server turns the credentials down. */
  credentialAdvice?: string;
}

/** A server with the tools that it listed. */
export interface ToolServer {
  id: string;
  connection: McpConnection;
  tools: ReadonlyMap<string, Tool>;
  find(toolName: string): Tool | undefined;
  /** Makes the handshake, which a list from the cache has not needed. @throws ActionError if that fails. */
  connect(signal: AbortSignal): Promise<void>;
  explain(error: ConnectionError): string;
}

export type ServerOrError = ToolServer | { id: string; error: string; cause?: unknown };

/** Cloudflare queues a seventh fetch silently, and its timeout would run while it waits. */
const MAX_CONCURRENT_OPENS = 6;

/**
 * The MCP servers of one execution or one request: each is looked up and connected to once. Close it when done.
 */
export class ToolResolver {
  /** The server of the steps that name none. */
  readonly gatewayId: string | undefined;
  /** A list made since then is as fresh as if there were no cache. */
  readonly createdAt = Date.now();
  readonly #directory: Directory;
  readonly #connections = new Map<string, Promise<Location & { connection: McpConnection }>>();
  readonly #closing = new AbortController();

  constructor(directory: Directory, gatewayId?: string) {
    this.#directory = directory;
    this.gatewayId = gatewayId;
  }

  /**
   * Takes the tools from the cache, unless they were listed before `listedSince`.
   * @throws ActionError if the server does not answer, and ValueError if there is no such server.
   */
  async open(id: string, signal: AbortSignal, listedSince?: number): Promise<ToolServer> {
    const { connection, prefixesNames, checkCredentials, credentialAdvice } = await this.#connect(id);
    await checkCredentials?.();
    const explain = ({ message, status }: ConnectionError): string =>
      `Connection "${id}": ${message}${credentialAdvice && (status === 401 || status === 403) ? ` ${credentialAdvice}` : ""}`;
    const fail = (error: unknown): never => {
      throw error instanceof ConnectionError ? new ActionError(explain(error), error.retryAfterMs) : error;
    };
    const tools = await connection.tools(signal, { listedSince }).catch(fail);
    const find = (name: string): Tool | undefined =>
      tools.get(name) ?? (prefixesNames ? findPrefixed(tools, name) : undefined);
    return { id, connection, tools, find, explain, connect: (signal) => connection.connect(signal).catch(fail) };
  }

  /** Sends the server nothing. @throws ValueError if there is no such server. */
  async limiterOf(id: string): Promise<Limiter | undefined> {
    return (await this.#connect(id)).limiter;
  }

  credentials(id: string): Promise<Credentials> {
    return this.#directory.credentials(id);
  }

  /** The registered connections. */
  ids(): Promise<string[]> {
    return this.#directory.ids();
  }

  /** Sends no request. @throws ValueError if there is no such server. */
  async connectionTo(id: string): Promise<McpConnection> {
    const { connection, checkCredentials } = await this.#connect(id);
    await checkCredentials?.();
    return connection;
  }

  /** Opens these servers, or all registered ones, concurrently. A server that is down resolves to an error. */
  async openAll(timeoutMs: number, ids?: string[], listedSince?: number): Promise<Promise<ServerOrError>[]> {
    const limit = pLimit(MAX_CONCURRENT_OPENS);
    return (ids ?? (await this.ids())).map((id) => limit(() => this.#tryOpen(id, timeoutMs, listedSince)));
  }

  async close(): Promise<void> {
    this.#closing.abort(new ActionError("Nobody waits for the answer any more."));
    await Promise.allSettled([...this.#connections.values()].map(async (found) => (await found).connection.close()));
  }

  async #tryOpen(id: string, timeoutMs: number, listedSince?: number): Promise<ServerOrError> {
    const timeout = new AbortController();
    const timedOut = new ActionError(`Connection "${id}": It did not answer within ${timeoutMs} ms.`);
    const timer = setTimeout(() => timeout.abort(timedOut), timeoutMs);
    try {
      this.#closing.signal.throwIfAborted();
      return await this.open(id, AbortSignal.any([timeout.signal, this.#closing.signal]), listedSince);
    } catch (error) {
      const expected = error instanceof ActionError || error instanceof ValueError;
      return { id, error: expected ? error.message : `Connection "${id}": It could not be looked up.`, cause: error };
    } finally {
      clearTimeout(timer);
    }
  }

  #connect(id: string): Promise<Location & { connection: McpConnection }> {
    let found = this.#connections.get(id);
    if (!found) {
      found = this.#directory.locate(id, id === this.gatewayId ? "gateway" : "connection").then((location) => ({
        ...location,
        connection: new McpConnection(location.endpoint, {
          maxResultBytes: LIMITS.valueBytes,
          cacheScope: cacheScopeOf(id, location),
          sharesSession: location.sharesSession,
        }),
      }));
      this.#connections.set(id, found);
      found.catch(() => this.#connections.delete(id));
    }
    return found;
  }
}

function cacheScopeOf(id: string, { endpoint, identity }: Location): (() => string) | undefined {
  return identity && (() => JSON.stringify([id, endpoint.url, endpoint.headers, identity()]));
}

/**
 * Finds `FIND` as `crm_FIND`. With several matches it is unknown which one the gateway would run, so none is returned.
 */
function findPrefixed(tools: ReadonlyMap<string, Tool>, name: string): Tool | undefined {
  const matches = [...tools.values()].filter((tool) => tool.name.slice(tool.name.indexOf("_") + 1) === name);
  return matches.length === 1 ? matches[0] : undefined;
}
