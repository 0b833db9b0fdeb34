import { definitionOf } from "./actions/registry.ts";
import { allSteps, blocksIn, innerSteps } from "./blocks.ts";
import { readsOf } from "./references/sites.ts";
import type { Step } from "./schema/step.ts";

/**
 * For each step of one list, the others that it reads, continues from, or names in `dependsOn`. A block waits for all
 * that its steps wait for. It takes the steps of a workflow or those of one block.
 */
export function dependenciesByStep(steps: readonly Step[]): Map<string, string[]> {
  const names = new Set(steps.map((step) => step.name));
  return new Map(
    steps.map((step) => {
      const wanted = allSteps([step]).flatMap((part) => {
        const named = [
          ...readsOf(part, names).map(({ root }) => root),
          ...(part.dependsOn ?? []),
          ...stepsNamedBy(part),
        ];
        // Validation refuses a step that names the block around it, and says more than that it is a cycle.
        return part === step ? named : named.filter((name) => name !== step.name);
      });
      return [step.name, [...new Set(wanted)].filter((name) => names.has(name))];
    }),
  );
}

/**
 * Every dependency as `[from, to]`, where `to` waits for `from`.
 *
 * @example buildDependencyEdges(steps) // [["order", "risk"], ["history", "risk"]]
 */
export function buildDependencyEdges(steps: readonly Step[]): [from: string, to: string][] {
  return [...dependenciesByStep(steps)].flatMap(([to, sources]) => sources.map((from): [string, string] => [from, to]));
}

/**
 * Each step's distance from the start: 0 with no dependencies, else one more than its furthest dependency.
 * Levels describe the graph; they are no barriers in a run. An edge that closes a cycle is ignored.
 */
export function computeStepLevels(steps: readonly Step[]): Map<string, number> {
  const { levels } = explore(steps);
  return new Map(steps.map(({ name }) => [name, levels.get(name) ?? 0]));
}

/** The steps of each level, from level 0. */
export function groupStepsByLevel<S extends Step>(steps: readonly S[]): S[][] {
  const { levels } = explore(steps);
  const groups = Map.groupBy(steps, (step) => levels.get(step.name) ?? 0);
  return [...groups].sort(([a], [b]) => a - b).map(([, group]) => group);
}

/** The steps that no other waits for. They give the output of a workflow or block that names none. */
export function lastSteps(steps: readonly Step[]): Step[] {
  const awaited = new Set([...dependenciesByStep(steps).values()].flat());
  return steps.filter(({ name }) => !awaited.has(name));
}

/** @example validateNoCycles(steps) // {isValid: false, error: "These steps wait for each other, in a cycle: a → b → a. …"} */
export function validateNoCycles(steps: readonly Step[]): { isValid: boolean; error?: string } {
  const [cycle] = findCycles(steps);
  return cycle ? { isValid: false, error: describeCycle(cycle) } : { isValid: true };
}

/** Cycles that share no step, in blocks too, each as a path that ends where it starts. */
export function findCycles(steps: readonly Step[]): string[][] {
  return [steps, ...blocksIn(steps).map(innerSteps)].flatMap((list) => explore(list).cycles);
}

export function describeCycle(cycle: string[]): string {
  if (cycle.length === 2) {
    const fix = `Remove the reference or dependsOn entry; for literal text, write "@@${cycle[0]}".`;
    return `This step waits for itself, in a cycle: ${cycle.join(" → ")}. ${fix}`;
  }
  return `These steps wait for each other, in a cycle: ${cycle.join(" → ")}. Remove one of the references or dependsOn entries.`;
}

/** The steps that the action names in a field, such as `continueFrom`. */
export function stepsNamedBy({ action }: Step): string[] {
  return (definitionOf(action).stepFields ?? []).flatMap((field) => Reflect.get(action, field) ?? []);
}

function explore(steps: readonly Step[]): { levels: Map<string, number>; cycles: string[][] } {
  const dependencies = dependenciesByStep(steps);
  const levels = new Map<string, number>();
  const cycles: string[][] = [];
  const inCycle = new Set<string>();
  const trail = new Set<string>();

  const noteCycle = (name: string): void => {
    const path = [...trail];
    const cycle = path.slice(path.indexOf(name));
    if (cycle.some((member) => inCycle.has(member))) return;
    for (const member of cycle) inCycle.add(member);
    cycles.push([...cycle, name]);
  };

  const levelOf = (name: string): number => {
    const known = levels.get(name);
    if (known !== undefined) return known;
    if (trail.has(name)) {
      if (!inCycle.has(name)) noteCycle(name);
      return -1;
    }
    trail.add(name);
    let level = 0;
    for (const dependency of dependencies.get(name) ?? []) level = Math.max(level, levelOf(dependency) + 1);
    trail.delete(name);
    levels.set(name, level);
    return level;
  };

  for (const name of dependencies.keys()) levelOf(name);
  return { levels, cycles };
}
