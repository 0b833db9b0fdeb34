import { AsyncLocalStorage } from "node:async_hooks";

export interface OutboundInit extends RequestInit {
  /** The reply is a stream that outlives the call and carries other calls' answers. Its reader bounds its memory. */
  endless?: boolean;
}

/** Makes a request over one of the local host's bindings or, without one, over the global `fetch`. */
export type Send = (input: RequestInfo | URL, init?: OutboundInit, binding?: Fetcher) => Promise<Response>;

/** Calls share sessions and pass through libraries, so the call that a request belongs to cannot be an argument. */
const current = new AsyncLocalStorage<Send>();

/** Runs `work`, and gives `send` every request that it makes through `outboundFetch`. */
export function sendingWith<Result>(send: Send, work: () => Result): Result {
  return current.run(send, work);
}

/** The `fetch` for all that a step may reach. Within an execution's call, it keeps to that execution's limits. */
export const outboundFetch: Send = (input, init, binding) => (current.getStore() ?? sendDirectly)(input, init, binding);

export const sendDirectly: Send = (input, init, binding) => (binding ?? globalThis).fetch(input, init);
