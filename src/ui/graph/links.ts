import { allSteps, stepsIn } from "../../language/blocks.ts";
import { dependenciesByStep } from "../../language/graph.ts";
import { readsOf } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";

export interface StepLink {
  source: string;
  target: string;
  /** The target also waits for the source by way of another step, so the line would add only clutter. */
  implied: boolean;
  /** The target reads `@ctx.errors` of the source. */
  readsError: boolean;
}

/** Every dependency among steps that are given in an order in which they could run. */
export function linksOf(ordered: Step[]): StepLink[] {
  const dependencies = dependenciesByStep(ordered);
  const errors = errorsReadBy(ordered);
  // A set of steps is a bit mask, which keeps a thousand steps with many references quick.
  const bits = new Map(ordered.map(({ name }, index) => [name, 1n << BigInt(index)]));
  const ancestors = new Map<string, bigint>();
  const union = (sets: Map<string, bigint>, names: string[]): bigint =>
    names.reduce((all, name) => all | (sets.get(name) ?? 0n), 0n);
  return [...dependencies].flatMap(([target, sources]) => {
    const distant = union(ancestors, sources);
    ancestors.set(target, distant | union(bits, sources));
    return sources.map((source) => {
      const readsError = errors.get(target)?.includes(source) ?? false;
      return { source, target, readsError, implied: !readsError && (distant & (bits.get(source) ?? 0n)) !== 0n };
    });
  });
}

/** The dependencies of a block's steps on steps outside it. Those of the block itself imply them. */
export function linksIntoBlocks(steps: readonly Step[]): StepLink[] {
  const placed = new Map(stepsIn(steps).map((each) => [each.step.name, each]));
  const depthOf = (name: string): number => placed.get(name)?.blocks.length ?? 0;
  return [...placed.values()].flatMap(({ step, blocks }) => {
    if (blocks.length === 0) return [];
    const reads = readsOf(step, placed);
    const sources = new Set([...reads.map(({ root }) => root), ...(step.dependsOn ?? [])]);
    return [...sources]
      .filter((source) => placed.has(source) && depthOf(source) < blocks.length)
      .map((source) => {
        const readsError = reads.some((read) => read.readsError && read.root === source);
        return { source, target: step.name, readsError, implied: true };
      });
  });
}

function errorsReadBy(steps: Step[]): Map<string, string[]> {
  const names = new Set(steps.map(({ name }) => name));
  const read = (step: Step): string[] =>
    allSteps([step]).flatMap((part) =>
      readsOf(part, names).flatMap(({ root, readsError }) => (readsError ? root : [])),
    );
  return new Map(steps.map((step) => [step.name, read(step)]));
}
