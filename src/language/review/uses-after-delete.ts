import { definitionOf } from "../actions/registry.ts";
import { dependenciesByStep, groupStepsByLevel } from "../graph.ts";
import type { Step } from "../schema/step.ts";
import { type Argument, argumentsIn } from "./arguments-in.ts";
import { type Risk, wordsOf } from "./risk.ts";

export interface UseAfterDelete {
  value: string;
  deletedBy: string;
}

const NAMING_WORD = /^(id|name|path|policy|rule|segment|url|vm)s?$/;

/** Finds the steps that pass on an id or a name which an earlier destructive step was given, each with the first such value. */
export function usesAfterDelete(
  steps: readonly Step[],
  risks: ReadonlyMap<Step, Risk | undefined>,
): Map<Step, UseAfterDelete> {
  const dependencies = dependenciesByStep(steps);
  const deleters = new Map<string, Set<string>>();
  const deletersUpTo = new Map<string, Set<string>>();
  const uses = new Map<Step, UseAfterDelete>();

  for (const step of groupStepsByLevel(steps).flat()) {
    const earlier = new Set<string>();
    for (const name of dependencies.get(step.name) ?? [])
      for (const one of deletersUpTo.get(name) ?? []) earlier.add(one);
    deletersUpTo.set(step.name, earlier);
    const risk = risks.get(step);
    if (risk === "destructive") earlier.add(step.name);

    for (const { key, value } of risk ? argumentsOf(step) : []) {
      if (typeof value !== "string" || value === "") continue;
      // @item is the same value in two steps only if they iterate over the same list.
      const meaning = JSON.stringify([value, /@\{?(item|index)\b/.test(value) && step.forEach?.ref]);
      const known = deleters.get(meaning) ?? new Set();
      if (risk === "destructive") {
        if (wordsOf(key).some((word) => NAMING_WORD.test(word))) deleters.set(meaning, known.add(step.name));
      } else if (!uses.has(step)) {
        const deletedBy = [...known].find((name) => earlier.has(name));
        if (deletedBy !== undefined) uses.set(step, { value, deletedBy });
      }
    }
  }
  return uses;
}

function argumentsOf({ action, input }: Step): Argument[] {
  return argumentsIn(definitionOf(action).target?.(action, input) ?? input, []);
}
