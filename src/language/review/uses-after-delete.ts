import { definitionOf } from "../actions/registry.ts";
import { allSteps, innerSteps } from "../blocks.ts";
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
  const deleters = new Map<string, Set<string>>();
  const uses = new Map<Step, UseAfterDelete>();

  const examine = (step: Step, earlier: ReadonlySet<string>, list: string | undefined): void => {
    const risk = risks.get(step);
    for (const { key, value } of risk ? argumentsOf(step) : []) {
      if (typeof value !== "string" || value === "") continue;
      // @item is the same value in two steps only if they iterate over the same list.
      const meaning = JSON.stringify([value, /@\{?(item|index)\b/.test(value) && list]);
      const known = deleters.get(meaning) ?? new Set();
      if (risk === "destructive") {
        if (wordsOf(key).some((word) => NAMING_WORD.test(word))) deleters.set(meaning, known.add(step.name));
      } else if (!uses.has(step)) {
        const deletedBy = [...known].find((name) => earlier.has(name));
        if (deletedBy !== undefined) uses.set(step, { value, deletedBy });
      }
    }
  };

  const visit = (siblings: readonly Step[], before: ReadonlySet<string>, outerList?: string): void => {
    const dependencies = dependenciesByStep(siblings);
    const deletersUpTo = new Map<string, Set<string>>();
    for (const step of groupStepsByLevel(siblings).flat()) {
      const earlier = new Set(before);
      for (const name of dependencies.get(step.name) ?? [])
        for (const one of deletersUpTo.get(name) ?? []) earlier.add(one);
      const list = step.forEach?.ref ?? outerList;
      visit(innerSteps(step), earlier, list);
      for (const part of allSteps([step])) if (risks.get(part) === "destructive") earlier.add(part.name);
      deletersUpTo.set(step.name, earlier);
      examine(step, earlier, list);
    }
  };

  visit(steps, new Set());
  return uses;
}

function argumentsOf({ action, input }: Step): Argument[] {
  return argumentsIn(definitionOf(action).target?.(action, input) ?? input, []);
}
