/** `config.rate`, judged by the times of the calls that reached the outside. */
import { demand, type Entry, nameOf, type Request } from "../log.ts";
import type { StepSketch } from "../scenario.ts";
import type { World } from "../world.ts";

export function checkRates(log: Entry[], world: World): void {
  const times = new Map<StepSketch, number[]>();
  for (const entry of log) {
    if (entry.type !== "request" || !isCounted(entry.request)) continue;
    const { step } = entry.request;
    if (!step.rate) continue;
    const earlier = times.get(step) ?? [];
    const span = entry.at - (earlier.at(-step.rate.calls) ?? -Infinity);
    demand(span >= step.rate.perMs, "rate", `${nameOf(entry.request)} was one call too many within ${span} ms.`);
    if (span === step.rate.perMs) world.count("call held back by a rate");
    times.set(step, [...earlier, entry.at]);
  }
}

/** Code is logged at its commit, which may come well after it ran. */
function isCounted({ role, effect }: Request): boolean {
  return effect !== "computes" && (role === "act" || role === "reply" || role === "compensate");
}
