import type { McpRequest } from "./answer-mcp.ts";
import type { OpenClient } from "./open-client.ts";
import type { SseEntry, StdioEntry } from "./read-mcp-config.ts";

/** The one client of a stdio or SSE server, shared by all executions. It is opened when needed, and again once lost. */
export class SharedClient {
  readonly #id: string;
  readonly #entry: StdioEntry | SseEntry;
  #client?: Promise<OpenClient>;

  constructor(id: string, entry: StdioEntry | SseEntry) {
    this.#id = id;
    this.#entry = entry;
  }

  /** Sends the request once. If the server goes away meanwhile, it fails at once. */
  async request(request: McpRequest, signal: AbortSignal): Promise<unknown> {
    this.#client ??= this.#open();
    return (await this.#client).request(request, signal);
  }

  async #open(): Promise<OpenClient> {
    const forget = (): void => {
      this.#client = undefined;
    };
    // The SDK is loaded only now, so that a start does not wait for it.
    const { openClient } = await import("./open-client.ts");
    return openClient(this.#id, this.#entry, forget).catch((error) => {
      forget();
      throw error;
    });
  }
}
