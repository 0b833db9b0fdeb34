/** The `catch` of a workflow: a subtask of no step, which runs once for each failure of the execution. */
import { CATCH_NAME } from "../../language/actions/catch.ts";
import { updateExecution } from "../scheduling/ending.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { errorOf, hasEnded } from "../state/task.ts";
import { ensureCatchTask, setState } from "../state/transitions.ts";

/**
 * Starts the catch once any rollback is over, or notes its end. Answers whether it started it.
 * Unlike an undo it does not wait for calls that outlive the execution: one of them may be why the deadline passed.
 */
export function advanceCatch(state: State): boolean {
  const { catch: due } = state.execution;
  if (!due || due.done) return false;
  const task = state.tasks.get(CATCH_NAME);
  if (task && hasEnded(task)) updateExecution(state, { catch: { ...due, done: true } });
  if (task || state.rollingBack) return false;
  // It is stored at once, so that a rollback that is asked for later stays behind it through a restart.
  setState(state, ensureCatchTask(state), { status: "ready" });
  return true;
}

/**
 * Cancels a catch that is under way, and answers whether it did. A call that it has made may finish, as a step's may.
 * A parent that gives up on its child leaves the child's catch alone.
 */
export function cancelCatch(state: State, by: string): boolean {
  const { catch: due, parent } = state.execution;
  const task = state.tasks.get(CATCH_NAME);
  if (!due || due.done || !task || by === parent?.id) return false;
  updateExecution(state, { catch: { ...due, done: true, cancelledBy: by } });
  state.workQueue.add(task);
  return true;
}

export function isCatchUnderWay(state: State): boolean {
  const task = state.tasks.get(CATCH_NAME);
  return task !== undefined && !hasEnded(task);
}

/** Makes room for the catch of a later failure. What this one did is no effect of a step, so none is kept. */
export function clearCatch(state: State): void {
  state.execution.catch = undefined;
  const task = state.tasks.get(CATCH_NAME);
  if (!task) return;
  state.deleteTask(task);
  state.storage.remove(KEYS.task(CATCH_NAME));
  state.storage.remove(KEYS.logs(CATCH_NAME));
}

export function catchWarnings(state: State): string[] {
  const task = state.tasks.get(CATCH_NAME);
  return task?.state.status === "error"
    ? [`The catch failed too, so nobody may know of this failure. ${errorOf(task)}`]
    : [];
}
