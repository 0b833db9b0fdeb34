import { definitionOf } from "../../language/actions/registry.ts";
import { gathersOutputs } from "../../language/iteration.ts";
import { formatCount, LIMITS } from "../../language/limits.ts";
import { stepOfError } from "../../language/references/errors.ts";
import type { Reference } from "../../language/references/parse.ts";
import { isGate } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import { claimItems, selectItems } from "../memory/claims.ts";
import { listOf, scopeOf } from "../references/scope.ts";
import { countWithMock } from "../scheduling/mocks.ts";
import { idSeenFrom, parentOf } from "../state/nesting.ts";
import { arrayBytes, itemCount, notAnArray } from "../state/outputs.ts";
import type { State, Window } from "../state/state.ts";
import { hasEnded, iterationCount, type Task } from "../state/task.ts";
import { ensureIteration, failWithIteration, iterationsOf, setIterating, succeed } from "../state/transitions.ts";
import { describeFailedItems } from "./failed-items.ts";
import { checkIterationLimit } from "./iteration-limit.ts";

/** @throws ValueError if there is no array to go through, or no room for its items. */
export function startIterating(state: State, parent: Task): void {
  const { batch = 1, onceBy } = state.stepOf(parent).forEach ?? {};
  const length = countItems(state, parent);
  if (onceBy === undefined) iterate(state, parent, Math.ceil(length / batch));
  else if (!claimItems(state, parent, length)) iterateOverClaimed(state, parent, []);
}

/** Goes through the items of a step with `onceBy`, without those whose keys are `taken`. @throws ValueError */
export function iterateOverClaimed(state: State, parent: Task, taken: string[]): void {
  iterate(state, parent, selectItems(state, parent, taken));
}

function iterate(state: State, parent: Task, iterations: number): void {
  const { batch } = state.stepOf(parent).forEach ?? {};
  const count = countWithMock(state, parent, iterations);
  if (count > LIMITS.forEachItems) {
    const limit = formatCount(LIMITS.forEachItems);
    const [what, fix] = batch ? ["batches", "Raise"] : ["items", "Group them into batches with"];
    throw new ValueError(`forEach has ${formatCount(count)} ${what}; the limit is ${limit}. ${fix} forEach.batch.`);
  }
  checkIterationLimit(state, parent, count);
  // An earlier attempt of its block may have left a window behind.
  state.windows.delete(parent.id);
  setIterating(state, parent, count);
}

/** Slides the window: starts iterations until it is full, and ends the step when none is left. */
export function slideWindow(state: State, parent: Task): void {
  const { concurrency = 1 } = state.stepOf(parent).forEach ?? {};
  const window = windowOf(state, parent);
  while (window.open.size < concurrency && window.next < (iterationCount(parent) ?? 0)) {
    const iteration = ensureIteration(state, parent, window.next++);
    // An iteration that failed before a restart enters the window too, so that `iterationEnded` sees its failure.
    if (iteration.state.status !== "success") window.open.add(iteration);
  }
  if (window.open.size > 0) return;
  parent.output.bytes = arrayBytes(iterationsOf(state, parent));
  parent.output.partial = describeFailedItems(state, parent);
  state.windows.delete(parent.id);
  succeed(state, parent);
}

export function iterationEnded(state: State, iteration: Task): void {
  const parent = parentOf(state, iteration);
  if (parent?.state.status !== "iterating") return;
  state.windows.get(parent.id)?.open.delete(iteration);
  const { action, config } = state.stepOf(parent);
  if (iteration.state.status === "error" && (config?.onError === "fail" || isGate(action))) {
    failWithIteration(state, parent, iteration);
  } else {
    state.workQueue.add(parent);
  }
}

function countItems(state: State, parent: Task): number {
  const list = listOf(state, parent);
  const source = list.path.length === 0 ? state.tasks.get(idSeenFrom(state, parent, list.root)) : undefined;
  // Another forEach step is counted without gathering its outputs.
  const count = source?.state.status === "success" ? itemCount(state, source) : undefined;
  if (count !== undefined) return count;
  const found = scopeOf(state, parent).read(list);
  if ("value" in found && Array.isArray(found.value)) return found.value.length;
  // A step that did not fail has no failed items.
  if ("value" in found && found.value === null && stepOfError(list) !== undefined) return 0;
  throw notAnArray(list.source, found, hintFor(state, parent, list));
}

/** The advice of the action whose whole output a reference reads, if it has any. */
function hintFor(state: State, parent: Task, { root, path }: Reference): string | undefined {
  const step = state.plan.steps.get(root);
  if (!step || state.tasks.get(idSeenFrom(state, parent, root))?.state.status !== "success") return undefined;
  return path.length === (gathersOutputs(step) ? 1 : 0) ? definitionOf(step.action).notAnArrayHint : undefined;
}

function windowOf(state: State, parent: Task): Window {
  let window = state.windows.get(parent.id);
  if (!window) {
    window = { next: 0, open: new Set(iterationsOf(state, parent).filter((iteration) => !hasEnded(iteration))) };
    state.windows.set(parent.id, window);
  }
  return window;
}
