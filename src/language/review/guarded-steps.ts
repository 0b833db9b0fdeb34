import { allSteps, innerSteps } from "../blocks.ts";
import { dependenciesByStep, groupStepsByLevel } from "../graph.ts";
import { referencesIn } from "../references/sites.ts";
import { isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";

/** The steps, at any depth, that cannot start unless a gate was approved. */
export function guardedSteps(steps: readonly Step[]): Set<string> {
  const guarded = new Set<string>();
  addGuarded(steps, guarded);
  return guarded;
}

/** Goes through the steps of a workflow or a block, and answers whether they can only all end with an approval. */
function addGuarded(steps: readonly Step[], guarded: Set<string>): boolean {
  const dependencies = dependenciesByStep(steps);
  const skippable = new Set<string>();
  // The steps whose having run implies an approval, and those whose having ended does, even if they were skipped.
  const approvedIfRun = new Set<string>();
  const approvedIfEnded = new Set<string>();

  for (const step of groupStepsByLevel(steps).flat()) {
    const { name, when, config } = step;
    const follows = (others: Set<string>): boolean => dependencies.get(name)?.some((one) => others.has(one)) ?? false;
    const runsAnyway = config?.onSkipped === "run";
    if (follows(runsAnyway ? approvedIfEnded : approvedIfRun))
      for (const part of allSteps([step])) guarded.add(part.name);
    // A rejection in a block that repeats, or whose failure is passed over, does not stop the steps after it.
    const asksInside = addGuarded(innerSteps(step), guarded) && !step.forEach && config?.onError !== "continue";
    if (when || (!runsAnyway && follows(skippable))) skippable.add(name);
    if (guarded.has(name) || alwaysAsks(step) || asksInside) approvedIfRun.add(name);
    if (follows(approvedIfEnded) || (approvedIfRun.has(name) && !skippable.has(name))) approvedIfEnded.add(name);
  }
  return approvedIfEnded.size > 0;
}

/** False for a gate with a `when` for each item: it succeeds without an approval if it skips every item. */
function alwaysAsks({ action, when, forEach }: Step): boolean {
  const itemNames = new Set(forEach ? ["item", "index", forEach.as ?? "item"] : []);
  const read = referencesIn([{ path: [], value: when }], itemNames);
  return isGate(action) && !read.some(({ root }) => itemNames.has(root));
}
