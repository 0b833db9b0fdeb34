import { setTimeout as sleep } from "node:timers/promises";
import type { Answer } from "./answer-mcp.ts";
import type { OpenClient } from "./open-client.ts";
import type { SseEntry, StdioEntry } from "./read-mcp-config.ts";

/** How long after a start a list of tools waits for the server. MCP hosts give up on a call after a minute. */
const START_WAIT_MS = 30_000;

/** The one client of a stdio or SSE server, shared by all executions. It is opened when needed, and again once lost. */
export class SharedClient {
  readonly #id: string;
  readonly #entry: StdioEntry | SseEntry;
  readonly #calls = new Set<Promise<unknown>>();
  #client?: Promise<OpenClient>;
  #started?: Promise<unknown>;

  constructor(id: string, entry: StdioEntry | SseEntry) {
    this.#id = id;
    this.#entry = entry;
  }

  /** Sends the request once. If the server goes away meanwhile, it fails at once. */
  async request(...request: Parameters<Answer>): Promise<unknown> {
    this.#client ??= this.#open();
    const call = this.#client.then((client) => client.request(...request));
    this.#calls.add(call);
    return call.finally(() => this.#calls.delete(call));
  }

  /** Starts the server, and resolves when it is up, has failed or is overdue. One that failed is not waited for again. */
  started(): Promise<unknown> {
    if (!this.#started) {
      this.#client ??= this.#open();
      this.#started = Promise.race([this.#client.catch(() => {}), sleep(START_WAIT_MS, null, { ref: false })]);
    }
    return this.#started;
  }

  /** Ends the server once it has answered the calls under way. */
  async close(): Promise<void> {
    while (this.#calls.size > 0) await Promise.allSettled(this.#calls);
    await this.#client?.then((client) => client.close()).catch(() => {});
  }

  async #open(): Promise<OpenClient> {
    const forget = (): void => {
      this.#client = undefined;
    };
    // The SDK is loaded only now, so that a start does not wait for it.
    const { openClient } = await import("./open-client.ts");
    const onLost = (): void => {
      forget();
      this.#started = undefined;
    };
    return openClient(this.#id, this.#entry, onLost).catch((error) => {
      forget();
      throw error;
    });
  }
}
