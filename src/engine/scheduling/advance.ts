import { isModel, isWait } from "../../language/schema/action.ts";
import { iterationEnded, slideWindow, startIterating } from "../iteration/for-each.ts";
import { startLoop, turnLoop } from "../iteration/loop.ts";
import { converse, modelSubtaskEnded } from "../model/conversations.ts";
import type { Task } from "../state/records.ts";
import { hasEnded, type State } from "../state/state.ts";
import { orFail, takeUpSubtask, update } from "../state/tasks.ts";
import { isOutdatedNotice, noticeEnded } from "../waits/notices.ts";
import { openWait } from "../waits/waits.ts";
import { close } from "./ending.ts";
import { handOut } from "./jobs.ts";
import { yieldMock } from "./mocks.ts";
import { verifierEnded } from "./results.ts";
import { isToBeSkipped } from "./skipping.ts";
import { stepEnded } from "./steps.ts";

/** Draws every consequence of what has changed. A list, not recursion: a chain of any length uses no stack. */
export function workThroughAgenda(state: State): void {
  for (const task of state.agenda) {
    state.agenda.delete(task);
    advance(state, task);
  }
}

/** Does whatever a task's status calls for. Doing it twice is harmless, and recovery relies on that. */
function advance(state: State, task: Task): void {
  if (hasEnded(task)) {
    if (task.status !== "cancelled") passOnTheEnd(state, task);
  } else if (!state.allows(task) || (task.status === "ready" && isOutdatedNotice(state, task))) close(state, task);
  else if (task.status === "ready") orFail(state, task, () => start(state, task));
  else if (task.status === "iterating")
    orFail(state, task, () => (state.stepOf(task).loop ? turnLoop : slideWindow)(state, task));
  else if (task.status === "supervising") checkOnSubtask(state, task);
}

function passOnTheEnd(state: State, task: Task): void {
  const owner = state.tasks.get(task.owner ?? "");
  if (owner?.status === "supervising") state.agenda.add(owner);
  if (task.role === "notify") noticeEnded(state, task);
  if (!task.role) (task.index === undefined ? stepEnded : iterationEnded)(state, task);
}

function start(state: State, task: Task): void {
  const { action } = state.actionCallOf(task);
  const { forEach, loop } = state.stepOf(task);
  const isWholeStep = task.id === task.step;
  if (task.errand) update(state, task, { status: "supervising" });
  else if (task.stage === "transform") handOut(state, task);
  else if (isToBeSkipped(state, task)) update(state, task, { status: "skipped", endedAt: state.now });
  else if (isWholeStep && forEach) startIterating(state, task);
  else if (isWholeStep && loop) startLoop(state, task);
  else if (state.isMocked(task)) yieldMock(state, task);
  else if (isModel(action) && !task.role) converse(state, task, action);
  else if (isWait(action)) openWait(state, task, action);
  else handOut(state, task);
}

function checkOnSubtask(state: State, owner: Task): void {
  if (!owner.errand) return;
  const errand = takeUpSubtask(state, owner, owner.errand);
  if (!hasEnded(errand)) return;
  owner.errand = undefined;
  const { action } = state.stepOf(owner);
  if (errand.role !== "verify" && isModel(action))
    orFail(state, owner, () => modelSubtaskEnded(state, owner, action, errand));
  else verifierEnded(state, owner, errand);
}
