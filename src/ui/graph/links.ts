import { dependenciesByStep } from "../../language/graph.ts";
import type { Step } from "../../language/schema/step.ts";

export interface StepLink {
  source: string;
  target: string;
  /** The target also waits for the source by way of another step, so the line would add only clutter. */
  implied: boolean;
}

/** Every dependency among steps that are given in an order in which they could run. */
export function linksOf(ordered: Step[]): StepLink[] {
  const dependencies = dependenciesByStep(ordered);
  // A set of steps is a bit mask, which keeps a thousand steps with many references quick.
  const bits = new Map(ordered.map(({ name }, index) => [name, 1n << BigInt(index)]));
  const ancestors = new Map<string, bigint>();
  const union = (sets: Map<string, bigint>, names: string[]): bigint =>
    names.reduce((all, name) => all | (sets.get(name) ?? 0n), 0n);
  return [...dependencies].flatMap(([target, sources]) => {
    const distant = union(ancestors, sources);
    ancestors.set(target, distant | union(bits, sources));
    return sources.map((source) => ({ source, target, implied: (distant & (bits.get(source) ?? 0n)) !== 0n }));
  });
}
