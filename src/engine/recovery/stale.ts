/** What must run again after a resume, or in the next attempt of a block. */
import { allSteps } from "../../language/blocks.ts";
import { stepsNamedBy } from "../../language/graph.ts";
import { toIndex } from "../../language/references/lookup.ts";
import { readsOf } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";
import { failsItsStep } from "../model/conversations.ts";
import { failsItsGraph } from "../scheduling/steps.ts";
import { graphOf, idIn, idSeenFrom, stepTasksIn } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";
import { iterationsOf } from "../state/transitions.ts";

/** How much of a step's output is about to change: all of it, or the items at these indexes. */
type Extent = "all" | Set<number>;

export interface StaleTasks {
  failed: Task[];
  /** Tasks that read the `null` of a failed task, directly or through other steps. */
  outdated: Task[];
  /** Parents and blocks that keep some of the tasks below them, and have to gather them again. */
  reopened: Task[];
  /** The other tasks that were looked at. */
  kept: Task[];
}

interface Search {
  state: State;
  stale: StaleTasks;
  /** By the id of a step's task. */
  changing: Map<string, Extent>;
  /** A retry leaves alone what has succeeded, and failures that were passed over. A resume does not. */
  isRetry: boolean;
}

/** It goes item by item, so one failed item reruns one item downstream. */
export function findStaleForResume(state: State): StaleTasks {
  const search = newSearch(state, false);
  searchGraph(search, undefined);
  return search.stale;
}

export function findStaleForRetry(state: State, block: Task): StaleTasks {
  const search = newSearch(state, true);
  if (block.output.rejected) search.stale.outdated = tasksBelow(state, block);
  else searchGraph(search, block);
  return search.stale;
}

/** The iterations of a task or the steps in it, and theirs in turn. */
function tasksBelow(state: State, task: Task): Task[] {
  const next = task.progress?.kind === "block" ? stepTasksIn(state, task) : iterationsOf(state, task);
  return next.flatMap((below) => [below, ...tasksBelow(state, below)]);
}

function newSearch(state: State, isRetry: boolean): Search {
  return { state, isRetry, changing: new Map(), stale: { failed: [], outdated: [], reopened: [], kept: [] } };
}

/** Answers whether any step of the graph changes. */
function searchGraph(search: Search, block: Task | undefined): boolean {
  const { state, changing, isRetry } = search;
  let changes = false;
  for (const { name } of graphOf(state, block).order) {
    const task = state.tasks.get(idIn(block, name));
    if (!task || (isRetry && task.state.status === "error" && !failsItsGraph(state, task))) continue;
    const extent = searchStep(search, task, block);
    if (!extent) continue;
    if (!isRetry) changing.set(task.id, extent);
    changes = true;
  }
  return changes;
}

function searchStep(search: Search, task: Task, block: Task | undefined): Extent | undefined {
  const { state, stale, changing, isRetry } = search;
  if (isRetry && task.state.status === "success") return undefined;
  const step = state.stepOf(task);
  const outdated = outdatedExtentOf(search, task);
  const wasSkippedWith = (name: string): boolean =>
    changing.has(idIn(block, name)) && state.tasks.get(idIn(block, name))?.state.status === "skipped";
  if (outdated === "all" || (task.state.status === "skipped" && step.dependencies.some(wasSkippedWith))) {
    outdate(search, task);
    return "all";
  }
  if (iterationCount(task) === undefined) return searchRun(search, task) ? "all" : undefined;

  const again = new Set(outdated);
  for (const iteration of iterationsOf(state, task)) {
    const { index = 0 } = iteration;
    // Later iterations of a loop have built on one that succeeded, so nothing in it runs again.
    const isSettled = iteration.state.status === "success" && (isRetry || step.loop);
    if (outdated.has(index)) outdate(search, iteration);
    else if (!isSettled && searchRun(search, iteration)) again.add(index);
  }
  if (again.size === 0 && task.state.status !== "error") return undefined;
  stale.reopened.push(task);
  return task.state.status === "error" ? "all" : again;
}

/** Looks at one run of a step's action, and answers whether its output changes. */
function searchRun(search: Search, task: Task): boolean {
  const { state, stale } = search;
  const failed = hasFailed(state, task);
  // A block that `verify` rejected starts over, so there is nothing to seek in it.
  const isRejected = (failed && task.attempt.stage === "verify") || task.output.rejected;
  if (failed && isRejected) for (const below of tasksBelow(state, task)) stale.outdated.push(below);
  const changesInside =
    task.progress?.kind === "block" &&
    !isRejected &&
    (searchGraph(search, task) || extentOfReads(search, task, state.stepOf(task), "output") === "all");
  (failed ? stale.failed : changesInside ? stale.reopened : stale.kept).push(task);
  return failed || changesInside;
}

function outdate({ state, stale }: Search, task: Task): void {
  stale.outdated.push(task);
  for (const below of tasksBelow(state, task)) stale.outdated.push(below);
}

/** A model step that was cancelled during a call counts as failed if that call failed afterwards. */
function hasFailed(state: State, task: Task): boolean {
  const subtask = task.subtasks?.awaited && state.tasks.get(task.subtasks.awaited.id);
  return task.state.status === "error" || (subtask !== undefined && failsItsStep(subtask));
}

/** How much of a step read something that is about to change. The steps of a block answer for themselves. */
function outdatedExtentOf(search: Search, task: Task): Extent {
  const step = search.state.stepOf(task);
  if (!step.inner) return extentOfReads(search, task, step, "all");
  if (!step.loop) return extentOfReads(search, task, step, "options");
  const readsChange = (inner: Step): boolean => {
    const extent = extentOfReads(search, task, inner, "all");
    return extent === "all" || extent.size > 0;
  };
  return allSteps([step]).some(readsChange) ? "all" : new Set();
}

/** `part` picks the references: all of the step's, those of a block's `output`, or all but those. */
function extentOfReads(search: Search, from: Task, step: Step, part: "all" | "output" | "options"): Extent {
  const { state, changing } = search;
  let items = new Set<number>();
  if (changing.size === 0) return items;
  const extentOf = (name: string): Extent | undefined => changing.get(idSeenFrom(state, from, name));
  if (stepsNamedBy(step).some(extentOf)) return "all";
  const batch = step.forEach?.batch ?? 1;
  for (const { root, path, place, readsError } of readsOf(step, state.plan.steps)) {
    const extent = extentOf(root);
    const isInPart = part === "all" || (place[0] === "action") === (part === "output");
    if (extent === undefined || place[0] === "compensate" || !isInPart) continue;
    // With `onceBy`, a changed item may have another key, and its iteration another index.
    if (extent === "all" || readsError || (step.forEach?.onceBy !== undefined && extent.size > 0)) return "all";
    const [key] = path;
    if (key === undefined && place[0] === "forEach") items = new Set([...extent].map((at) => Math.floor(at / batch)));
    else if (key === undefined || extent.has(toIndex(key) ?? -1)) return "all";
  }
  return items;
}
