import { isBlock, isModel, isWait } from "../../language/schema/action.ts";
import { advanceBlock, startBlock } from "../blocks/blocks.ts";
import { iterationEnded, slideWindow, startIterating } from "../iteration/for-each.ts";
import { advanceLoop, startLoop } from "../iteration/loop.ts";
import { settleItems } from "../memory/claims.ts";
import { modelSubtaskEnded, startConversation } from "../model/conversations.ts";
import { positionsOf } from "../references/selection.ts";
import type { State } from "../state/state.ts";
import { hasEnded, isNotification, type Task } from "../state/task.ts";
import { endTask, ensureSubtask, orFail, setState } from "../state/transitions.ts";
import { isOutdatedNotification, notificationEnded } from "../waits/notifications.ts";
import { openWait } from "../waits/waits.ts";
import { cancelTask } from "./ending.ts";
import { scheduleJob } from "./jobs.ts";
import { applyMock } from "./mocks.ts";
import { verifierEnded } from "./results.ts";
import { isToBeSkipped } from "./skipping.ts";
import { stepEnded } from "./steps.ts";
import { needsTurn, queueForTurn, updateThrottle } from "./throttle.ts";

/** Advances every task that has changed. It uses a queue, so that a long chain of steps cannot overflow the stack. */
export function drainWorkQueue(state: State): void {
  for (const task of state.workQueue) {
    state.workQueue.delete(task);
    updateThrottle(state, task);
    advance(state, task);
  }
}

/** Does whatever a task's status calls for. Doing it twice is harmless, and recovery relies on that. */
function advance(state: State, task: Task): void {
  if (hasEnded(task)) {
    settleItems(state, task);
    if (task.state.status !== "cancelled") propagateEnd(state, task);
  } else if (!state.allows(task) || isOutdatedNotification(state, task)) cancelTask(state, task);
  else if (task.state.status === "ready") orFail(state, task, () => start(state, task));
  else if (task.state.status === "iterating")
    orFail(state, task, () => (state.stepOf(task).loop ? advanceLoop : slideWindow)(state, task));
  else if (task.state.status === "running") advanceBlock(state, task);
  else if (task.state.status === "supervising") checkSubtask(state, task);
  else if (task.state.status === "suspended" && task.state.on === "authorization")
    state.commands.push({ type: "subscribe", connectionId: task.state.connectionId ?? "" });
}

function propagateEnd(state: State, task: Task): void {
  const owner = state.ownerOf(task);
  if (owner?.state.status === "supervising") state.workQueue.add(owner);
  if (isNotification(task)) notificationEnded(state, task);
  if (!task.subtask) (task.index === undefined ? stepEnded : iterationEnded)(state, task);
}

function start(state: State, task: Task): void {
  const { action } = state.actionCallOf(task);
  const { forEach, loop } = state.stepOf(task);
  const isWholeStep = !task.subtask && task.index === undefined;
  if (!task.subtask && positionsOf(state, task)?.length === 0) endTask(state, task, { status: "skipped" });
  else if (task.subtasks?.awaited) setState(state, task, { status: "supervising" });
  else if (task.attempt.stage === "transform" || task.attempt.continues === "remote") scheduleJob(state, task);
  else if (isToBeSkipped(state, task)) endTask(state, task, { status: "skipped" });
  else if (isWholeStep && forEach) startIterating(state, task);
  else if (isWholeStep && loop) startLoop(state, task);
  else if (state.isMocked(task)) applyMock(state, task);
  else if (needsTurn(state, task)) queueForTurn(state, task);
  else if (isModel(action) && !task.subtask) startConversation(state, task, action);
  else if (isBlock(action)) startBlock(state, task);
  else if (isWait(action)) openWait(state, task, action);
  else scheduleJob(state, task);
}

function checkSubtask(state: State, owner: Task): void {
  const { subtasks } = owner;
  const ref = subtasks?.awaited;
  if (!ref) return;
  const subtask = ensureSubtask(state, owner, ref);
  if (!hasEnded(subtask)) return;
  subtasks.awaited = undefined;
  const { action } = state.stepOf(owner);
  if (ref.role !== "verify" && isModel(action))
    orFail(state, owner, () => modelSubtaskEnded(state, owner, action, ref, subtask));
  else verifierEnded(state, owner, subtask);
}
