/** What a workflow means, one step after another. It shares no code with the engine. */
import { dependenciesOf, type Sketch, type StepSketch } from "./scenario.ts";
import { answerTo, BELOW, FAILED, type Gist, MAX_ITERATIONS, passes, transform } from "./script.ts";

export type Ending = Gist | "error";

/** A child could end in several ways, so its parent's result cannot be told. */
export class Race extends Error {}

interface Run {
  items: number[];
  repaired: boolean;
  seen: Gist;
}

/** What the steps of one graph see: its own steps so far, and all that is around it. */
interface Frame extends Run {
  outputs: Map<StepSketch, Gist>;
  errors: Map<StepSketch, Gist>;
  /** The items of the blocks around it, and the previous output of the nearest loop. */
  outerItems: Gist[];
  previous?: Gist;
}

/** The ways in which it can end. There are several only if a bail runs beside a failure or another bail. */
export function interpret({ steps }: Sketch, run: Run): Ending[] {
  const { items, repaired, seen } = run;
  return runGraph(steps, { items, repaired, seen, outputs: new Map(), errors: new Map(), outerItems: [] });
}

function runGraph(steps: StepSketch[], run: Frame): Ending[] {
  const { outputs, errors } = run;
  const skipped = new Set<StepSketch>();
  const endings: Ending[] = [];
  for (const step of steps) {
    const { when, bail } = step;
    const dependencies = dependenciesOf(step);
    if (!dependencies.every((other) => outputs.has(other))) continue;
    const followsSkipped = !step.onSkipped && dependencies.some((other) => skipped.has(other));
    if (followsSkipped || (typeof when === "object" && !isBelow(first(outputs.get(when)), BELOW.when))) {
      skipped.add(step);
      outputs.set(step, null);
      continue;
    }
    const output = runStep(step, run);
    if (output === "error") errors.set(step, step.forEach ? [] : FAILED);
    if (output !== "error" && (bail === "always" || (bail && isBelow(first(output), BELOW.bail)))) endings.push(output);
    else if (output !== "error") outputs.set(step, output);
    else if (step.onError === "continue" && step.kind !== "gate") outputs.set(step, null);
    else endings.push("error");
  }
  return endings.length > 0 ? [...new Set(endings)] : [steps.map((step) => outputs.get(step) ?? null)];
}

function runStep(step: StepSketch, run: Frame): Ending {
  const { outputs, errors } = run;
  const read = step.reads.map(({ from, firstItem }) => (firstItem ? first(outputs.get(from)) : outputs.get(from)));
  if (step.errorOf) read.push(errors.get(step.errorOf));
  const seen = [run.seen, ...read.map((value) => value ?? null), ...run.outerItems];
  if (!step.loop && run.previous !== undefined) seen.push(run.previous);
  if (step.loop) return runLoop(step, seen, run);
  if (!step.forEach) return verified(step, perform(step, 0, seen, run));

  const items = step.forEach.over ? outputs.get(step.forEach.over) : run.items;
  if (!Array.isArray(items)) return "error";
  const results = inBatches(items, step.forEach.batch).map((item, index) =>
    step.when === "item" && index === 1 ? null : verified(step, perform(step, index, [...seen, item], run)),
  );
  if (results.includes("error") && (step.onError === "fail" || step.kind === "gate")) return "error";
  const failed = results.flatMap((result, index) => (result === "error" ? index : []));
  if (failed.length > 0) errors.set(step, failed);
  return results.map((result) => (result === "error" ? null : result));
}

function runLoop(step: StepSketch, seen: Gist[], run: Frame): Ending {
  const collected: Gist[] = [];
  for (let index = 0; index < MAX_ITERATIONS; index++) {
    const output = perform(step, index, [...seen, collected.at(-1) ?? null], run);
    if (output === "error") return output;
    collected.push(output);
    if (step.child || step.kind === "block" ? index >= 1 : isBelow(output, BELOW.until)) break;
  }
  const last = verified(step, collected.at(-1) ?? null);
  return step.loop?.collect && last !== "error" ? collected : last;
}

function inBatches(items: Gist[], size: number | undefined): Gist[] {
  if (size === undefined || items.length === 0) return items;
  return [items.slice(0, size), ...inBatches(items.slice(size), size)];
}

function perform(step: StepSketch, index: number, seen: Gist[], run: Frame): Ending {
  const { name, kind, child, brokenAt } = step;
  if (kind === "block") return runBlock(step, seen.at(-1) ?? null, run);
  if (child) {
    const [ending = null, ...others] = interpret(child, { ...run, seen });
    if (others.length > 0) throw new Race();
    return ending;
  }
  // A broken gate gets a no, which holds no number, unless it is left to expire.
  if (index === brokenAt && !run.repaired) return step.onReject && step.effect !== "writes" ? null : "error";
  if (kind === "sleep") return null;
  // A signal may be sent before its question is known.
  if (kind === "signal") return answerTo(name, index);
  const answer = answerTo(name, index, seen);
  return kind === "transformed" ? transform(answer) : answer;
}

/** `last` is its item or its previous output, if it repeats. */
function runBlock({ inner, forEach, loop }: StepSketch, last: Gist, run: Frame): Ending {
  const [ending = null] = runGraph(inner, {
    ...run,
    outputs: new Map(run.outputs),
    errors: new Map(run.errors),
    outerItems: forEach ? [...run.outerItems, last] : run.outerItems,
    previous: loop ? last : run.previous,
  });
  return ending;
}

function verified({ name, verify }: StepSketch, output: Ending): Ending {
  if (output === "error" || !verify) return output;
  return (verify === "condition" ? isBelow(output, BELOW.verify) : passes(name, output)) ? output : "error";
}

function first(value: Gist = null): Gist {
  return Array.isArray(value) ? (value[0] ?? null) : value;
}

function isBelow(value: Gist, limit: number): boolean {
  return typeof value === "number" && value < limit;
}
