import { allSteps, namesIn } from "../blocks.ts";
import { lastSteps } from "../graph.ts";
import { referencesIn, sitesOf } from "../references/sites.ts";
import { isBlock, isGate, isSignal } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";

/** The signal steps, other than gates, whose payload reaches no step, no condition and no output. */
export function unreadSignals({ steps, output }: SoundWorkflow): Set<Step> {
  const all = allSteps(steps);
  const references = referencesIn([...all.flatMap(sitesOf), { path: [], value: output }], namesIn(steps));
  const toAnswers = references.filter(({ path }) => path.includes("payload") || path.every(isIndex));
  const read = new Set(toAnswers.map(({ root }) => root));
  const blocks = all.map(({ action }) => action).filter(isBlock);
  const outputs = new Set(
    [{ steps, output }, ...blocks].flatMap((list) => (list.output === undefined ? lastSteps(list.steps) : [])),
  );
  const signals = all.filter(({ action }) => isSignal(action) && !isGate(action));
  return new Set(signals.filter((step) => !read.has(step.name) && !step.bail && !outputs.has(step)));
}

function isIndex(key: string | number): boolean {
  return /^\d+$/.test(String(key));
}
