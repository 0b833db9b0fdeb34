import { watchFile } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { LocalServers } from "../bridge/local-servers.ts";
import { callTool } from "../call-tool.ts";
import { describeChanges } from "./describe-changes.ts";

const POLL_MS = 300;
/** Some editors save by removing a file and writing it again, so a change is read only after this delay. */
const SETTLE_MS = 50;

/** Keeps the local servers, and the Worker's list of them, equal to MCP_CONFIG, and says on stderr what it finds. */
export class ServerSync {
  readonly #file: string | undefined;
  readonly #servers: LocalServers;
  readonly #url = Promise.withResolvers<string>();
  /** Reloads run one at a time and after the first push, so that an older list never overwrites a newer one. */
  #last: Promise<unknown> = this.#url.promise;

  constructor(file: string | undefined, servers: LocalServers) {
    this.#file = file;
    this.#servers = servers;
  }

  /** Reads the file now and after every change. It watches first, so that no edit falls between the two. */
  async load(): Promise<void> {
    const file = this.#file;
    if (!file) return;
    watchFile(file, { interval: POLL_MS, persistent: false }, () => {
      this.#last = this.#last.then(() => this.#reload(file));
    });
    await this.#read(file);
  }

  /** Names the servers to the Worker, which has started at this URL. */
  async start(url: string): Promise<void> {
    await this.#push(url);
    this.#url.resolve(url);
  }

  async #reload(file: string): Promise<void> {
    await sleep(SETTLE_MS);
    try {
      await this.#read(file);
      console.error(`Reloaded MCP_CONFIG: ${(await this.#push(await this.#url.promise)) || "no change"}.`);
    } catch (error) {
      console.error(
        `error: MCP_CONFIG was not reloaded, and the servers stay as they were. ${(error as Error).message}`,
      );
    }
  }

  async #read(file: string): Promise<void> {
    const { readMcpConfig } = await import("../bridge/read-mcp-config.ts");
    this.#servers.replace(await readMcpConfig(file));
  }

  async #push(url: string): Promise<string> {
    const changes = await callTool(url, "CONNECTION_PUSH", { file: this.#file, connections: this.#servers.list() });
    return describeChanges(changes).join("; ");
  }
}
