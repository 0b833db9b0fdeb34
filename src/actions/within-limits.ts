import type { Limiter } from "../connections/limits/limiter.ts";
import type { Call } from "./performer.ts";

/**
 * Performs a call under a permit of its connection. A connection in Mesh has no limiter.
 * @throws Suspended until it is the call's turn.
 */
export function withinLimits<Result>(
  limiter: Limiter | undefined,
  call: Call,
  perform: (call: Call) => Promise<Result>,
): Promise<Result> {
  if (!limiter) return perform(call);
  return limiter.run(call, (start) => {
    const begin: Call["begin"] = (effect) => {
      call.begin(effect);
      start();
    };
    return perform({ ...call, begin });
  });
}
