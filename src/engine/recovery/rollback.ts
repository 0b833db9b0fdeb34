import { referencesIn, sitesOf } from "../../language/references/sites.ts";
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { freeUndoneItems } from "../memory/undone-items.ts";
import { quietScopeOf } from "../references/scope.ts";
import { cancelExecution, updateExecution } from "../scheduling/ending.ts";
import { blockOf, outwardsFrom } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { childIdOf, endingOrderOf, iterationCount, progressAs, subtaskId, type Task } from "../state/task.ts";
import { ensureSubtask } from "../state/transitions.ts";

export function requestRollback(state: State, by: string): Verdict {
  if (state.execution.rollback) {
    return refuse("conflict", `The execution ${state.rollingBack ? "is being" : "has been"} rolled back already.`);
  }
  if (!state.ended) cancelExecution(state, by);
  updateExecution(state, { rollback: { done: false } }, { type: "rollback_started", by });
  return ACCEPTED;
}

/** Once nothing is under way, starts the next undo, or ends the rollback. Answers whether it started one. */
export function undoNext(state: State): boolean {
  if (!state.rollingBack || state.live.size > 0) return false;
  state.toUndo ??= inEndingOrder(state).filter(performsStepAction);
  for (let task = state.toUndo.pop(); task; task = state.toUndo.pop()) {
    const role = undoRoleOf(state, task);
    if (!role || state.tasks.has(subtaskId(task, role))) continue;
    ensureSubtask(state, task, { role, id: subtaskId(task, role) });
    return true;
  }
  freeUndoneItems(state);
  updateExecution(state, { rollback: { done: true } }, { type: "rollback_ended" });
  return false;
}

export function inEndingOrder(state: State): Task[] {
  return [...state.tasks.values()].sort((a, b) => endingOrderOf(a) - endingOrderOf(b));
}

/** True of a step or an iteration that is neither a subtask nor the parent of iterations. */
export function performsStepAction(task: Task): boolean {
  return !task.subtask && iterationCount(task) === undefined;
}

/** Whether the action did its work. It did if the task reached `verify`, even if `verify` rejected the output. */
export function isComplete({ state, attempt, output }: Task): boolean {
  return state.status === "success" || attempt.stage === "verify" || output.rejected === true;
}

/** The outermost block around a task that has completed and has a `compensate`. That takes the place of its steps' own. */
export function compensatedBlockOf(state: State, task: Task): Task | undefined {
  return outwardsFrom(state, blockOf(state, task)).findLast(
    (block) => state.stepOf(block).compensate && isComplete(block),
  );
}

/** How a task is undone. A call with an unknown outcome is not: refunding a charge that was never made would do harm. */
export function undoRoleOf(state: State, task: Task): "compensate" | "rollback" | undefined {
  if (compensatedBlockOf(state, task)) return undefined;
  const canBeCompensated = (): boolean =>
    isComplete(task) || (progressAs(task, "call")?.changed === true && hasWhatItReads(state, task));
  if (state.stepOf(task).compensate && canBeCompensated()) return "compensate";
  return childIdOf(task) ? "rollback" : undefined;
}

/** Whether `compensate` finds all that it reads from a step that failed. A missing id must not reach a delete. */
function hasWhatItReads(state: State, task: Task): boolean {
  const sites = sitesOf(state.stepOf(task)).filter(({ path }) => path[0] === "compensate");
  const scope = quietScopeOf(state, task);
  return referencesIn(sites, state.plan.steps).every((reference) => {
    if (reference.root !== task.step) return true;
    const found = task.output.invalid ? scope.read(reference) : { value: null };
    return "value" in found && found.value !== null;
  });
}
