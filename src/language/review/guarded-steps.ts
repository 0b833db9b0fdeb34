import { dependenciesByStep, groupStepsByLevel } from "../graph.ts";
import { referencesIn } from "../references/sites.ts";
import { isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";

/** The steps that cannot start unless a gate was approved. */
export function guardedSteps(steps: readonly Step[]): Set<string> {
  const dependencies = dependenciesByStep(steps);
  const guarded = new Set<string>();
  const skippable = new Set<string>();
  // The steps whose having run implies an approval, and those whose having ended does, even if they were skipped.
  const approvedIfRun = new Set<string>();
  const approvedIfEnded = new Set<string>();

  for (const step of groupStepsByLevel(steps).flat()) {
    const { name, when, config } = step;
    const follows = (others: Set<string>): boolean => dependencies.get(name)?.some((one) => others.has(one)) ?? false;
    const runsAnyway = config?.onSkipped === "run";
    if (follows(runsAnyway ? approvedIfEnded : approvedIfRun)) guarded.add(name);
    if (when || (!runsAnyway && follows(skippable))) skippable.add(name);
    if (guarded.has(name) || alwaysAsks(step)) approvedIfRun.add(name);
    if (follows(approvedIfEnded) || (approvedIfRun.has(name) && !skippable.has(name))) approvedIfEnded.add(name);
  }
  return guarded;
}

/** False for a gate with a `when` for each item: it succeeds without an approval if it skips every item. */
function alwaysAsks({ action, when }: Step): boolean {
  const read = referencesIn([{ path: [], value: when }], new Set<string>());
  return isGate(action) && !read.some(({ root }) => root === "item" || root === "index");
}
