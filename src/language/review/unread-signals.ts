import { buildDependencyEdges } from "../graph.ts";
import { referencesIn, sitesOf } from "../references/sites.ts";
import { isGate, isSignal } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";

/** The signal steps, other than gates, whose payload reaches no step, no condition and no output. */
export function unreadSignals({ steps, output }: SoundWorkflow): Set<Step> {
  const names = new Set(steps.map(({ name }) => name));
  const references = referencesIn([...steps.flatMap(sitesOf), { path: [], value: output }], names);
  const toAnswers = references.filter(({ path }) => path.includes("payload") || path.every(isIndex));
  const read = new Set(toAnswers.map(({ root }) => root));
  const awaited = new Set(buildDependencyEdges(steps).map(([from]) => from));
  const isOutput = ({ name, bail }: Step): boolean => Boolean(bail) || (output === undefined && !awaited.has(name));
  const signals = steps.filter(({ action }) => isSignal(action) && !isGate(action));
  return new Set(signals.filter((step) => !read.has(step.name) && !isOutput(step)));
}

function isIndex(key: string | number): boolean {
  return /^\d+$/.test(String(key));
}
