import type { CallToolResult, Tool } from "@modelcontextprotocol/client";
import { ConnectionError, SessionExpiredError } from "../connection-error.ts";
import { type Endpoint, Remote } from "../transport/remote.ts";
import { Session } from "./session.ts";
import { SharedTask } from "./shared-task.ts";

export type { Endpoint };

/** How long `server/discover` may take. Validation waits four seconds for a server, so `initialize` needs the rest. */
const PROBE_TIMEOUT_MS = 2000;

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
  readonly #session = new SharedTask((signal) => this.#openSession(signal, PROBE_TIMEOUT_MS));
  readonly #tools = new SharedTask((signal) => this.#listTools(signal));
  /**
   * Every session to close, expired ones included: a call that one accepted before it expired may still be answered.
   */
  readonly #sessions = new Set<Session>();

  constructor(endpoint: Endpoint, options: { maxResultBytes: number }) {
    this.#endpoint = endpoint;
    this.#maxResultBytes = options.maxResultBytes;
  }

  /** The server's tools by name. They are listed once, and again on `refresh`. */
  tools(signal: AbortSignal, options: { refresh?: boolean } = {}): Promise<ReadonlyMap<string, Tool>> {
    // A listing that is still under way is fresh enough.
    if (options.refresh && this.#tools.value) this.#tools.forget();
    return this.#tools.get(signal);
  }

  /** Runs the tool at most once. The call is sent again only if its session had expired or the tool asked for input. */
  call(
    request: { name: string; arguments: Record<string, unknown>; meta?: Record<string, unknown> },
    signal: AbortSignal,
  ): Promise<CallToolResult> {
    const params = { name: request.name, arguments: request.arguments, ...(request.meta && { _meta: request.meta }) };
    return this.#inSession(signal, async (session) => {
      const tool = session.isModern ? (await this.tools(signal)).get(request.name) : undefined;
      return session.callTool(params, tool?.inputSchema ?? { type: "object" }, signal);
    });
  }

  /**
   * Fails what is under way and ends the session, within a second and without throwing. A later use opens a new one.
   */
  async close(): Promise<void> {
    const sessions = [...this.#sessions];
    this.#sessions.clear();
    this.#session.forget();
    if (!this.#tools.value) this.#tools.forget();
    await Promise.all(sessions.map((session) => session.close()));
  }

  async #openSession(signal: AbortSignal, probeTimeoutMs?: number): Promise<Session> {
    const session = new Session(new Remote(this.#endpoint), { maxResultBytes: this.#maxResultBytes, probeTimeoutMs });
    this.#sessions.add(session);
    try {
      await session.open(signal);
      return session;
    } catch (error) {
      await session.close();
      const isWanted = this.#sessions.delete(session) && !signal.aborted;
      // Only a 2026 server refuses `initialize`. It was merely slow to answer `server/discover`, so ask with no
      // timeout.
      const wasSlow = session.probeTimedOut && error instanceof ConnectionError && error.rejected;
      if (isWanted && wasSlow) return this.#openSession(signal);
      throw error;
    }
  }

  async #listTools(signal: AbortSignal): Promise<ReadonlyMap<string, Tool>> {
    const tools = await this.#inSession(signal, (session) => session.listTools(signal));
    return new Map(tools.map((tool) => [tool.name, tool]));
  }

  async #inSession<T>(signal: AbortSignal, use: (session: Session) => Promise<T>): Promise<T> {
    const session = await this.#session.get(signal);
    try {
      return await use(session);
    } catch (error) {
      if (!(error instanceof SessionExpiredError)) throw error;
      // Several requests may find the session expired at once. Only the first replaces it.
      if (this.#session.value === session) this.#session.forget();
      return use(await this.#session.get(signal));
    }
  }
}
