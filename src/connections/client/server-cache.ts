import { LruCache } from "../../basics/lru-cache.ts";
import { untilAborted } from "../../basics/until-aborted.ts";
import { sha256Hex } from "../../platform/sha256-hex.ts";

/** In characters of JSON, for all servers together. */
const CAPACITY = 4_000_000;
const MAX_ENTRY = CAPACITY / 2;
/** The longest wait for another execution's load. That execution may have been reset, and then never finishes. */
const LOAD_WAIT_MS = 3000;
const POLL_MS = 10;

interface Entry {
  value: unknown;
  loadedAt: number;
  expiresAt: number;
}

// These belong to the isolate, so they hold plain data only: workerd ties sockets and streams to one object or request.
const entries = new LruCache<Entry>(CAPACITY);
const loads = new LruCache<{ startedAt: number }>(100_000);

/** One fact about a server, shared by the executions of an isolate that reach it with the same credentials. */
export class ServerCache<Value> {
  readonly #name: string;
  readonly #scope: (() => string) | undefined;

  /** `scope` names the server and the credentials. Without it nothing is shared. */
  constructor(name: string, scope: (() => string) | undefined) {
    this.#name = name;
    this.#scope = scope;
  }

  /** The cached value, or that of a load under way, if it began no earlier than `since`. Otherwise it calls `load`. */
  async get(load: () => Promise<{ value: Value; ttlMs: number }>, signal: AbortSignal, since = 0): Promise<Value> {
    const key = this.#key();
    if (key === undefined) return (await load()).value;
    const cached = entries.get(key);
    if (cached && cached.loadedAt >= since && cached.expiresAt > Date.now()) return cached.value as Value;

    const other = loads.get(key);
    if (other && other.startedAt >= since) {
      // A promise of the other object would never settle if that were reset, so this one polls.
      while (loads.get(key) === other && Date.now() < other.startedAt + LOAD_WAIT_MS) {
        await untilAborted(new Promise((resolve) => setTimeout(resolve, POLL_MS)), signal);
      }
      const loaded = entries.get(key);
      if (loaded && loaded.loadedAt >= other.startedAt) return loaded.value as Value;
    }

    const own = loads.set(key, key.length, () => ({ startedAt: Date.now() }));
    try {
      const { value, ttlMs } = await load();
      // If the credentials changed meanwhile, it is unknown which of them the server answered.
      if (this.#key() === key) store(key, { value, loadedAt: own.startedAt, expiresAt: own.startedAt + ttlMs });
      return value;
    } finally {
      if (loads.get(key) === own) loads.forget(key);
    }
  }

  /** Drops the cached value if it is the stale one, and keeps one that another execution has put in its place. */
  invalidate(isStale: (value: Value) => boolean): void {
    const key = this.#key();
    if (key === undefined) return;
    const cached = entries.get(key);
    if (cached && isStale(cached.value as Value)) entries.forget(key);
  }

  /** A hash, so that no credential outlives its execution here. */
  #key(): string | undefined {
    return this.#scope && `${this.#name} ${sha256Hex(this.#scope())}`;
  }
}

function store(key: string, entry: Entry): void {
  if ((entries.get(key)?.loadedAt ?? 0) > entry.loadedAt) return;
  const { length } = JSON.stringify(entry.value);
  if (length > MAX_ENTRY) entries.forget(key);
  else entries.set(key, key.length + length, () => entry);
}
