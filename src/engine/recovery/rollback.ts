import { referencesIn, sitesOf } from "../../language/references/sites.ts";
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { cancelExecution, revise } from "../scheduling/ending.ts";
import type { Task } from "../state/records.ts";
import { quietScopeOf } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { subtaskId, takeUpSubtask } from "../state/tasks.ts";

export function requestRollback(state: State, by: string): Verdict {
  if (state.execution.rollback) {
    return refuse("conflict", `The execution ${state.rollingBack ? "is being" : "has been"} rolled back already.`);
  }
  if (!state.ended) cancelExecution(state, by);
  revise(state, { rollback: { done: false } }, { type: "rollback_started", by });
  return ACCEPTED;
}

/** Once nothing is under way, starts the next undo, or ends the rollback. Answers whether it started one. */
export function undoNext(state: State): boolean {
  if (!state.rollingBack || state.live.size > 0) return false;
  state.toUndo ??= inEndingOrder(state).filter(isDeed);
  for (let task = state.toUndo.pop(); task; task = state.toUndo.pop()) {
    const role = undoerOf(state, task);
    if (!role || state.tasks.has(subtaskId(task, role))) continue;
    takeUpSubtask(state, task, { role, id: subtaskId(task, role) });
    return true;
  }
  revise(state, { rollback: { done: true } }, { type: "rollback_ended" });
  return false;
}

export function inEndingOrder(state: State): Task[] {
  return [...state.tasks.values()].sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
}

/** A step or an iteration: neither an errand nor the parent of iterations. */
export function isDeed({ role, count }: Task): boolean {
  return !role && count === undefined;
}

/** A task that got as far as `verify` has done its work all the same. */
export function isComplete({ status, stage, turnedDown = false }: Task): boolean {
  return status === "success" || stage === "verify" || turnedDown;
}

/** A call with an unknown outcome has none: to refund a charge that was never made would be a new effect. */
export function undoerOf(state: State, task: Task): "compensate" | "rollback" | undefined {
  const canBeCompensated = (): boolean => isComplete(task) || (task.changed === true && hasWhatItReads(state, task));
  if (state.stepOf(task).compensate && canBeCompensated()) return "compensate";
  return task.child ? "rollback" : undefined;
}

/** Whether `compensate` finds all that it reads from a step that failed. A missing id must not reach a delete. */
function hasWhatItReads(state: State, task: Task): boolean {
  const sites = sitesOf(state.stepOf(task)).filter(({ path }) => path[0] === "compensate");
  const scope = quietScopeOf(state, task);
  return referencesIn(sites, state.plan.steps).every((reference) => {
    if (reference.root !== task.step) return true;
    const found = task.misfit ? scope.read(reference) : { value: null };
    return "value" in found && found.value !== null;
  });
}
