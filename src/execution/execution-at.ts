import type { Env } from "../platform/env.ts";
import type { ExecutionObject } from "./execution-object.ts";
import type { Hop } from "./hops.ts";

/** The object's own signatures: the types that RPC derives from them cannot carry `unknown`. */
export type ExecutionStub = Omit<
  ExecutionObject,
  keyof Rpc.DurableObjectBranded | "alarm" | "relay" | "fetch" | "connect"
>;

export type Methods = Record<string, (...args: unknown[]) => Promise<unknown>>;

const RETRY_DELAYS_MS = [50, 250, 1000];

/**
 * An execution's object. A deploy or a move between machines breaks calls in flight, and marks the error `retryable`:
 * such a call is made again on a new stub, if making it twice is harmless. An overloaded object is left in peace.
 * An object that calls another gives `hop`, which counts the call.
 */
export function executionAt(env: Env, id: string, hop?: Hop): ExecutionStub {
  const invoke = async (method: string, args: unknown[]): Promise<unknown> =>
    (env.EXECUTIONS.getByName(id) as unknown as Methods)[method]?.(...args);
  const call = async (method: string, args: unknown[]): Promise<unknown> => {
    for (let tries = 0; ; tries++) {
      try {
        return await (hop ? hop((hops) => invoke("relay", [hops, method, args])) : invoke(method, args));
      } catch (error) {
        const { retryable, overloaded } = Object(error) as { retryable?: boolean; overloaded?: boolean };
        const delayMs = RETRY_DELAYS_MS[tries];
        if (!retryable || overloaded || delayMs === undefined || !isRepeatable(method, args[0])) throw error;
        await scheduler.wait(delayMs);
      }
    }
  };
  // No `then`, or awaiting a stub would call the object.
  const get = (_: object, method: string): unknown =>
    method === "then" ? undefined : (...args: unknown[]) => call(method, args);
  return new Proxy({}, { get }) as ExecutionStub;
}

/** Reading and starting are. Of the events, only a signal with a key is; letters have their own retries. */
function isRepeatable(method: string, event: unknown): boolean {
  return method === "send" ? Boolean(Object(event).idempotencyKey) : method !== "submit";
}
