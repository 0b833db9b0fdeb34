import type { Tool } from "@modelcontextprotocol/client";
import { ServerCache } from "./server-cache.ts";
import { SharedTask } from "./shared-task.ts";

/** No call starts on an older list. This bounds how stale the hints can be that let it be repeated after a crash. */
const MAX_AGE_MS = 5 * 60_000;

type List = (signal: AbortSignal) => Promise<{ tools: Tool[]; ttlMs?: number }>;

interface Listing {
  tools: Tool[];
  /** When the server was asked. */
  listedAt: number;
}

/** A server's tools as one execution knows them: from the cache if that will do, and otherwise from the server. */
export class ToolList {
  readonly #list: List;
  readonly #cache: ServerCache<Listing>;
  readonly #current = new SharedTask((signal) => this.#load(signal));
  #since = 0;

  constructor(list: List, cacheScope: (() => string) | undefined) {
    this.#list = list;
    this.#cache = new ServerCache("tools", cacheScope);
  }

  /** The tools by name, if they have been listed. */
  get known(): ReadonlyMap<string, Tool> | undefined {
    return this.#current.value?.byName;
  }

  async get(signal: AbortSignal, listedSince = 0): Promise<ReadonlyMap<string, Tool>> {
    const since = Math.max(this.#since, listedSince, Date.now() - MAX_AGE_MS);
    this.#since = since;
    for (;;) {
      const listing = await this.#current.get(signal);
      if (listing.listedAt >= since) return listing.byName;
      if (this.#current.value === listing) this.#current.forget();
    }
  }

  /** Makes later executions ask the server. */
  invalidateCache(): void {
    this.#cache.invalidate(({ listedAt }) => listedAt <= (this.#current.value?.listedAt ?? Infinity));
  }

  /** The server says that its tools have changed, so no list from before will do. */
  expire(): void {
    this.#since = Date.now() + 1;
    this.#cache.invalidate(() => true);
  }

  /** Lets go of a listing that is under way. */
  abandon(): void {
    if (!this.#current.value) this.#current.forget();
  }

  async #load(signal: AbortSignal): Promise<{ byName: ReadonlyMap<string, Tool>; listedAt: number }> {
    const ask = async (): Promise<{ value: Listing; ttlMs: number }> => {
      const listedAt = Math.max(Date.now(), this.#since);
      const { tools, ttlMs = MAX_AGE_MS } = await this.#list(signal);
      return { value: { tools, listedAt }, ttlMs: Math.min(ttlMs, MAX_AGE_MS) };
    };
    const { tools, listedAt } = await this.#cache.get(ask, signal, this.#since);
    return { byName: new Map(tools.map((tool) => [tool.name, tool])), listedAt };
  }
}
