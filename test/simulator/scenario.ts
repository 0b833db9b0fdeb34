/** What a seed stands for: sketches of a workflow and its children, and the weather that they run in. */
import type { Effect } from "../../src/engine/state/records.ts";
import type { Random } from "./random.ts";

const WORKERS = ["tool", "transformed", "code", "http"] as const;
export const KINDS = [...WORKERS, "signal", "gate", "sleep", "child", "model", "instruction", "block"] as const;
export type Kind = (typeof KINDS)[number];
export type SubtaskKind = "tool" | "code" | "http";

/**
 * `calm` has no faults, and `storm` has all. `passing` has all but rollback, and then the world is repaired and the
 * execution resumed. Its workflows lack what makes a result depend on its history: branches, bail and deadlines.
 */
type Weather = "calm" | "passing" | "storm";

export interface StepSketch {
  name: string;
  kind: Kind;
  effect: Effect;
  reads: { from: StepSketch; firstItem: boolean }[];
  dependsOn?: StepSketch;
  /** It reads that step's error. */
  errorOf?: StepSketch;
  /** It runs if that step's number is low, or for all items but the second. */
  when?: StepSketch | "item";
  forEach?: { over?: StepSketch; concurrency: number; batch?: number; once?: boolean };
  loop?: { delayMs: number; collect: boolean };
  rate?: { calls: number; perMs: number };
  verify?: SubtaskKind | "condition";
  bail?: "always" | "condition";
  compensate?: SubtaskKind;
  notify?: SubtaskKind;
  remind?: { kind: SubtaskKind; afterMs: number };
  /** It waits under a key. Executions share signals by key, so such a step is never broken. */
  keyed?: boolean;
  onReject?: "continue";
  child?: Sketch;
  /** The steps of a block. */
  inner: StepSketch[];
  /** The blocks that it is in, outermost first. */
  around: StepSketch[];
  maxAttempts: number;
  timeoutMs?: number;
  onError?: "fail" | "continue";
  onSkipped?: "run";
  /** How many tries fail before one works: always fewer than it has. */
  flaky: number;
  /** The iteration that never works. A plain step counts as iteration 0. */
  brokenAt?: number;
}

export interface Sketch {
  id: string;
  steps: StepSketch[];
  timeoutMs?: number;
  onFailure?: "rollback";
  catch?: StepSketch;
  /** It saves the output of its first step. */
  state?: boolean;
}

export interface Scenario {
  weather: Weather;
  main: Sketch;
  items: number[];
}

export function scenarioOf(random: Random): Scenario {
  const weather = random.pick<Weather>(["calm", "passing", "storm", "storm"]);
  const items = [10, 20, 30].slice(0, random.pick([0, 1, 2, 2, 3, 3, 3]));
  return { weather, items, main: sketch(random, weather, "main", 0) };
}

/** A block also depends on all that its steps read outside it. */
export function dependenciesOf(step: StepSketch): StepSketch[] {
  const inside = withInnerSteps([step]);
  return inside.flatMap(stepsReadBy).filter((other) => !inside.includes(other));
}

function stepsReadBy({ reads, dependsOn, errorOf, when, forEach }: StepSketch): StepSketch[] {
  return [...reads.map(({ from }) => from), dependsOn, errorOf, when, forEach?.over].filter(
    (step) => typeof step === "object",
  );
}

/** How many iterations a `forEach` step has, if the workflow's input has so many items. */
export function iterationCountOf({ forEach }: StepSketch, itemCount: number): number {
  return Math.ceil((forEach?.over ? iterationCountOf(forEach.over, itemCount) : itemCount) / (forEach?.batch ?? 1));
}

export function withInnerSteps(steps: StepSketch[]): StepSketch[] {
  return steps.flatMap((step) => [step, ...withInnerSteps(step.inner)]);
}

export function stepNamed({ steps }: Sketch, name: string): StepSketch {
  return withInnerSteps(steps).find((step) => step.name === name) as StepSketch;
}

export function repeats({ forEach, loop }: StepSketch): boolean {
  return forEach !== undefined || loop !== undefined;
}

/** Whether a `verify`, its own or a block's, can send it round again. */
export function isVerified(step: StepSketch): boolean {
  return [step, ...step.around].some(({ verify }) => verify);
}

/** How often the blocks around it may start it. */
export function blockAttempts({ around }: StepSketch): number {
  return around.reduce((product, { maxAttempts }) => product * maxAttempts, 1);
}

export function isWorker({ kind }: StepSketch): boolean {
  return WORKERS.some((worker) => worker === kind);
}

function sketch(random: Random, weather: Weather, id: string, depth: number): Sketch {
  const steps: StepSketch[] = [];
  for (let left = 1 + random.below(depth === 0 ? 8 : 3); left > 0; left--) {
    steps.push(stepSketch(random, weather, id, depth, steps, []));
  }
  return {
    id,
    steps,
    timeoutMs: weather === "storm" ? random.maybe(20, [300, 3_000]) : undefined,
    onFailure: weather === "passing" ? undefined : random.maybe(25, ["rollback"] as const),
    state: steps.length % 3 === 0,
    catch: random.percent(50) ? catchSketch(random) : undefined,
  };
}

function catchSketch(random: Random): StepSketch {
  const maxAttempts = 1 + random.below(3);
  const kind = random.pick<Kind>(["tool", "code", "http"]);
  const effect = random.pick<Effect>(["idempotent", "writes"]);
  return {
    name: "catch",
    kind,
    effect,
    reads: [],
    inner: [],
    around: [],
    maxAttempts,
    flaky: random.below(maxAttempts),
  };
}

function stepSketch(
  random: Random,
  weather: Weather,
  id: string,
  depth: number,
  before: StepSketch[],
  around: StepSketch[],
): StepSketch {
  const name = `${around.at(-1)?.name ?? ""}s${before.length}`;
  const level = depth + around.length;
  const kind = random.pick<Kind>([
    "tool",
    "code",
    ...KINDS.filter((kind) => (kind !== "child" && kind !== "block") || level < 2),
  ]);
  const subtask = (chance: number): SubtaskKind | undefined => random.maybe(chance, ["tool", "code", "http"] as const);
  const hasNumber = (step: { kind: Kind }): boolean => !["sleep", "child", "block"].includes(step.kind);
  const asks = kind === "signal" || kind === "gate" || kind === "instruction";
  const branches = weather !== "passing";

  const lists = before.filter((step) => step.forEach);
  const batch = random.maybe(25, [1, 2, 2]);
  const forEach = random.maybe(25, [{ over: random.maybe(50, lists), concurrency: 1 + random.below(3), batch }]);
  const maxAttempts = 1 + random.below(3);
  const brokenAt = !hasNumber({ kind }) ? undefined : random.maybe(12, [0, 0, 1, 2]);
  const perItem = forEach && kind !== "gate" ? ["item" as const] : [];
  const isSignal = kind === "signal" || kind === "gate";
  const reminder = isSignal ? subtask(50) : undefined;
  const reads = [random.maybe(65, before), random.maybe(25, before)].filter((from) => from !== undefined);
  const step: StepSketch = {
    name,
    kind,
    inner: [],
    around,
    effect: random.pick<Effect>(["reads", "idempotent", "writes", "writes"]),
    reads: reads.map((from) => ({ from, firstItem: from.forEach !== undefined && random.percent(40) })),
    dependsOn: random.maybe(30, before),
    errorOf: random.maybe(
      40,
      before.filter((step) => step.brokenAt !== undefined || step.verify),
    ),
    when: branches ? random.maybe(30, [...before.filter(hasNumber), ...perItem]) : undefined,
    forEach,
    loop:
      forEach || kind === "gate"
        ? undefined
        : random.maybe(15, [{ delayMs: random.pick([0, 200]), collect: random.percent(40) }]),
    rate: random.maybe(forEach ? 40 : 15, [{ calls: 1 + random.below(2), perMs: random.pick([150, 700]) }]),
    verify: hasNumber({ kind }) && random.percent(8) ? "condition" : subtask(14),
    bail:
      branches && around.length === 0
        ? random.maybe(5, ["always", hasNumber({ kind }) ? "condition" : "always"] as const)
        : undefined,
    compensate: subtask(50),
    notify: isSignal ? subtask(50) : undefined,
    remind: reminder && { kind: reminder, afterMs: random.pick([1, 1, 300]) },
    keyed: kind === "signal" && brokenAt === undefined && random.percent(50),
    onReject: kind === "gate" && branches ? random.maybe(50, ["continue"] as const) : undefined,
    child: kind === "child" ? sketch(random, weather, `${id}-${name}`, level + 1) : undefined,
    maxAttempts,
    timeoutMs:
      asks && brokenAt !== undefined ? 2_500 : random.maybe(asks || weather === "storm" ? 25 : 0, [400, 2_000]),
    // A resume leaves a child or a round of a loop that succeeded alone, so in passing weather neither may hide a failure.
    onError:
      !branches && (depth > 0 || around.some(({ loop }) => loop))
        ? "fail"
        : random.maybe(60, ["continue", "continue", "fail"] as const),
    onSkipped: random.maybe(50, ["run"] as const),
    flaky: random.percent(40) ? random.below(maxAttempts) : 0,
    brokenAt,
  };
  // What `onceBy` leaves out depends on history, so it is for storms, whose results are not compared.
  if (forEach && !forEach.over && weather === "storm" && isWorker(step)) step.forEach = { ...forEach, once: true };
  if (kind !== "block") return step;
  // A block has no input to read with.
  Object.assign(step, { reads: [], errorOf: undefined });
  for (let left = 1 + random.below(3); left > 0; left--) {
    step.inner.push(stepSketch(random, weather, id, depth, [...before, ...step.inner], [...around, step]));
  }
  return step;
}
