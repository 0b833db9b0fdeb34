import { cancelExecution, revise } from "./ending.ts";
import { ACCEPTED, type RollbackReport, refuse, type Verdict } from "./events.ts";
import type { Task } from "./records.ts";
import type { State } from "./state.ts";
import { errandId, takeUpErrand } from "./tasks.ts";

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
  state.toUndo ??= deedsDone(state);
  for (let task = state.toUndo.pop(); task; task = state.toUndo.pop()) {
    const role = undoerOf(state, task);
    if (!role || state.tasks.has(errandId(task, role))) continue;
    takeUpErrand(state, task, { role, id: errandId(task, role) });
    return true;
  }
  revise(state, { rollback: { done: true } }, { type: "rollback_ended" });
  return false;
}

/** Each list is newest first. */
export function rollbackReport(state: State): RollbackReport | undefined {
  if (!state.execution.rollback) return undefined;
  const [undone, failed, irreversible] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const task of deedsDone(state).reverse()) {
    const role = undoerOf(state, task);
    const undoer = role && state.tasks.get(errandId(task, role));
    if (undoer?.status === "error") failed.add(task.id);
    else if (undoer?.status === "success" && !undoer.undidNothing) undone.add(task.id);
    else if (isComplete(task) && (!role || undoer?.undidNothing)) irreversible.add(task.step);
  }
  return { ...state.execution.rollback, undone: [...undone], failed: [...failed], irreversible: [...irreversible] };
}

/** The steps and iterations that may have changed something, oldest first. */
function deedsDone(state: State): Task[] {
  return [...state.tasks.values()]
    .filter((task) => !task.role && task.count === undefined && (isComplete(task) || task.child))
    .sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
}

/** A task that got as far as `verify` has done its work all the same. */
function isComplete({ status, stage, turnedDown = false }: Task): boolean {
  return status === "success" || stage === "verify" || turnedDown;
}

function undoerOf(state: State, task: Task): "compensate" | "rollback" | undefined {
  if (state.stepOf(task).compensate && isComplete(task)) return "compensate";
  return task.child ? "rollback" : undefined;
}
