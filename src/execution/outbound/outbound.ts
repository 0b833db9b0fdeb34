import type { Env } from "../../platform/env.ts";
import { type Send, sendDirectly, sendingWith } from "../../platform/outbound.ts";
import { fetchByRelay } from "./fetch-by-relay.ts";
import { FETCHES_PER_OBJECT } from "./relay-pool.ts";
import { ReplyMemory } from "./reply-memory.ts";

interface Caller {
  /** Stops the call's clock until the function that it returns is called. */
  pauseTimeout(): () => void;
  /** A relay has died with one of the call's requests, which may or may not have reached its server. */
  onRelayLost(): void;
}

/** The requests of one execution. Six at a time leave from its own object, and further ones through relays. */
export class Outbound {
  readonly #env: Env;
  readonly #replies = new ReplyMemory();
  #calls = 0;
  #pending = 0;

  constructor(env: Env) {
    this.#env = env;
  }

  /** Runs one call, and sends its requests. */
  async during<Result>(caller: Caller, call: () => Promise<Result>): Promise<Result> {
    const send: Send = async (input, init, binding) => {
      const signal = init?.signal ?? new AbortController().signal;
      // Bindings come from the local host, where nothing limits pending fetches.
      const response = await (binding
        ? sendDirectly(input, init, binding)
        : this.#fetch(input, { ...init, signal }, caller));
      // It would keep a turn for as long as its session lasts, and other replies would wait for ever.
      if (init?.endless) return response;
      // Six replies of any size fit in memory, so they are spared the cost of counting.
      return this.#calls > FETCHES_PER_OBJECT ? this.#replies.meter(response, signal, caller.pauseTimeout) : response;
    };
    this.#calls++;
    try {
      return await sendingWith(send, call);
    } finally {
      this.#calls--;
    }
  }

  async #fetch(
    input: RequestInfo | URL,
    init: RequestInit & { signal: AbortSignal },
    caller: Caller,
  ): Promise<Response> {
    if (this.#pending >= FETCHES_PER_OBJECT) return fetchByRelay(this.#env, input, init, caller.onRelayLost);
    this.#pending++;
    try {
      return await sendDirectly(input, init);
    } finally {
      this.#pending--;
    }
  }
}
