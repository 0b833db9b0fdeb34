import { allSteps, namesIn } from "../blocks.ts";
import { lastSteps } from "../graph.ts";
import { finalSitesOf, referencesIn, sitesOf } from "../references/sites.ts";
import { continuesOnReject, isBlock, isGate, isSignal } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";

const VERDICT_PATH: unknown[] = ["payload", "approved"];

/** The signal steps that go on after any answer, and whose answer reaches no step, no condition and no output. */
export function unreadSignals({ steps, output, state }: SoundWorkflow): Set<Step> {
  const all = allSteps(steps);
  const references = referencesIn([...all.flatMap(sitesOf), ...finalSitesOf({ output, state })], namesIn(steps));
  const toAnswers = references.filter(({ path }) => path.includes("payload") || path.every(isIndex));
  const toVerdicts = toAnswers.filter(({ path }) => path.every((key) => isIndex(key) || VERDICT_PATH.includes(key)));
  const [answers, verdicts] = [toAnswers, toVerdicts].map((found) => new Set(found.map(({ root }) => root)));
  const isRead = ({ name, action }: Step): boolean => Boolean((isGate(action) ? verdicts : answers)?.has(name));
  const blocks = all.map(({ action }) => action).filter(isBlock);
  const outputs = new Set(
    [{ steps, output }, ...blocks].flatMap((list) => (list.output === undefined ? lastSteps(list.steps) : [])),
  );
  const signals = all.filter(({ action }) => isSignal(action) && (!isGate(action) || continuesOnReject(action)));
  return new Set(signals.filter((step) => !isRead(step) && !step.bail && !outputs.has(step)));
}

function isIndex(key: string | number): boolean {
  return /^\d+$/.test(String(key));
}
