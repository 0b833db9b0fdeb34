import { formatCount } from "../../language/limits.ts";
import { type Denial, MAX_WAITING } from "./permit-queue.ts";

/** Why a connection gave no permit, for whoever wonders why a step is not running. */
export function describeObstacle({ obstacle, limits: { rate, concurrency }, pausedUntil }: Denial): string {
  if (obstacle === "paused")
    return `The server answered 429, so calls pause until ${new Date(pausedUntil).toISOString()}.`;
  if (obstacle === "full") return `${formatCount(MAX_WAITING)} calls are queued already, which is the limit.`;
  if (obstacle === "rate" && rate) return `Its rate is ${describeCalls(rate.calls)} in ${rate.perMs} ms.`;
  return concurrency ? `Its concurrency is ${describeCalls(concurrency)} at once.` : "Earlier calls go first.";
}

function describeCalls(count: number): string {
  return count === 1 ? "1 call" : `${formatCount(count)} calls`;
}
