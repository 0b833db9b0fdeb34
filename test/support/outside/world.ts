import type { ApiRequest, Call, OutsideOptions } from "./outside.ts";

/** What one test's outside world has been told and has seen. */
export class World {
  readonly options: OutsideOptions;
  readonly calls: Call[] = [];
  readonly requests: ApiRequest[] = [];
  readonly sessions = new Map<string, (request: Request, body: unknown) => Promise<Response>>();
  handshakes = 0;
  /** If set, the next request is answered 429 with this `Retry-After`. */
  retryAfter: string | undefined;
  readonly #counts = new Map<string, number>();
  readonly #gates = new Map<string, PromiseWithResolvers<void>>();

  constructor(options: OutsideOptions) {
    this.options = { ...options, era: options.era ?? (options.sessions ? "2025" : "2026") };
  }

  /** 1 the first time it is asked for a name, then 2, and so on. */
  count(name: string) {
    const count = (this.#counts.get(name) ?? 0) + 1;
    this.#counts.set(name, count);
    return count;
  }

  gate(key: string) {
    const gate = this.#gates.get(key) ?? Promise.withResolvers<void>();
    this.#gates.set(key, gate);
    return gate;
  }
}
