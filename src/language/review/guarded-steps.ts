import { allSteps, innerSteps, namesIn } from "../blocks.ts";
import { dependenciesByStep, groupStepsByLevel } from "../graph.ts";
import { referencesIn } from "../references/sites.ts";
import { continuesOnReject, isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { type Gates, passesRejectionOn, requiresApproval } from "./rejections.ts";

/** The steps, at any depth, that cannot start unless a gate was approved. */
export function guardedSteps(steps: readonly Step[]): Set<string> {
  const guarded = new Set<string>();
  const continuing = allSteps(steps).filter(({ action }) => continuesOnReject(action));
  addGuarded(steps, guarded, { continuing: new Set(continuing.map(({ name }) => name)), names: namesIn(steps) });
  return guarded;
}

/** Goes through the steps of a workflow or a block, and answers whether they can only all end with an approval. */
function addGuarded(steps: readonly Step[], guarded: Set<string>, gates: Gates): boolean {
  const dependencies = dependenciesByStep(steps);
  const skippable = new Set<string>();
  // The steps whose having run implies an approval, and those whose having ended does, even if they were skipped.
  const approvedIfRun = new Set<string>();
  const approvedIfEnded = new Set<string>();

  for (const step of groupStepsByLevel(steps).flat()) {
    const { name, when, config } = step;
    const follows = (others: Set<string>): boolean => dependencies.get(name)?.some((one) => others.has(one)) ?? false;
    const runsAnyway = config?.onSkipped === "run";
    const followsApproval = follows(runsAnyway ? approvedIfEnded : approvedIfRun);
    const testsApproval = requiresApproval(step, gates);
    if (followsApproval || testsApproval) for (const part of allSteps([step])) guarded.add(part.name);
    // A rejection in a block that repeats, or whose failure is passed over, does not stop the steps after it.
    const asksInside = addGuarded(innerSteps(step), guarded, gates) && !step.forEach && config?.onError !== "continue";
    if (when || (!runsAnyway && follows(skippable))) skippable.add(name);
    const stopsOnReject = isGate(step.action) && !passesRejectionOn(step, gates);
    const approves = (testsApproval || stopsOnReject) && !testsEachItem(step);
    if (followsApproval || approves || asksInside) approvedIfRun.add(name);
    if (follows(approvedIfEnded) || (approvedIfRun.has(name) && !skippable.has(name))) approvedIfEnded.add(name);
  }
  // A `bail` on a "no" holds back only the steps beside the gate.
  return approvedIfEnded.size > 0 && !steps.some(({ name, bail }) => bail && gates.continuing.has(name));
}

/** A step with a `when` for each item succeeds without an approval if it skips every item. */
function testsEachItem({ when, forEach }: Step): boolean {
  const itemNames = new Set(forEach ? ["item", "index", forEach.as ?? "item"] : []);
  const read = referencesIn([{ path: [], value: when }], itemNames);
  return read.some(({ root }) => itemNames.has(root));
}
