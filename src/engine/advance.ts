import { isWait } from "../language/schema/action.ts";
import { close, outlivesTheEnd } from "./ending.ts";
import { iterationEnded, slideWindow, startIterating } from "./iterations.ts";
import { handOut } from "./jobs.ts";
import { isMocked, yieldMock } from "./mocks.ts";
import type { Task } from "./records.ts";
import type { State } from "./state.ts";
import { stepEnded } from "./steps.ts";
import { orFail } from "./tasks.ts";
import { openWait } from "./waits.ts";

/** Draws every consequence of what has changed. A list, not recursion: a chain of any length uses no stack. */
export function workThroughAgenda(state: State): void {
  for (const task of state.agenda) {
    state.agenda.delete(task);
    advance(state, task);
  }
}

/** Does whatever a task's status calls for. Doing it twice is harmless, and recovery relies on that. */
function advance(state: State, task: Task): void {
  const { status, index } = task;
  if (status === "ready") orFail(state, task, () => start(state, task));
  else if (status === "iterating") slideWindow(state, task);
  else if (status !== "success" && status !== "error") return;
  else if (index === undefined) stepEnded(state, task);
  else iterationEnded(state, task);
}

function start(state: State, task: Task): void {
  const { action, forEach } = state.stepOf(task);
  if (!state.running && !outlivesTheEnd(task)) close(state, task);
  else if (isMocked(state, task)) yieldMock(state, task);
  else if (forEach && task.index === undefined) startIterating(state, task);
  else if (isWait(action)) openWait(state, task, action);
  else handOut(state, task);
}
