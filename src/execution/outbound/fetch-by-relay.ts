import { untilAborted } from "../../basics/until-aborted.ts";
import type { Env } from "../../platform/env.ts";
import type { FetchRelayObject, RelayedReply } from "./fetch-relay-object.ts";
import { leaseRelay } from "./relay-pool.ts";
import { watchBody } from "./watch-body.ts";

/**
 * Does what `fetch` does, from another object. If that object dies, `onLost` is called, and then the request or its
 * body fails.
 */
export async function fetchByRelay(
  env: Env,
  input: RequestInfo | URL,
  { signal, ...init }: RequestInit & { signal: AbortSignal },
  onLost: () => void,
): Promise<Response> {
  // A form cannot be passed by RPC. As bytes it can, and keeps its Content-Length.
  const request = new Request(input, init);
  const body = request.body && (await request.arrayBuffer());
  signal.throwIfAborted();

  const lease = leaseRelay(env);
  const relay = env.FETCH_RELAYS.get(lease.id) as unknown as Pick<FetchRelayObject, "forward" | "ping">;
  const done = Promise.withResolvers<void>();
  const forward = async (): Promise<RelayedReply> => {
    try {
      return await relay.forward(request.url, { ...init, headers: [...request.headers], body }, () => done.promise);
    } catch (error) {
      onLost();
      throw error;
    } finally {
      // After an abort, too, the place is taken until the relay has dropped its fetch.
      lease.release();
    }
  };
  try {
    const reply = await untilAborted(forward(), signal);
    if ("failure" in reply) throw new Error(reply.failure);
    return watchBody(reply, signal, { onBreak: () => relay.ping().catch(onLost), onEnd: done.resolve });
  } catch (error) {
    done.resolve();
    throw error;
  }
}
