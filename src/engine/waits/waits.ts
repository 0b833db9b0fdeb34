import { serialize } from "../../language/limits.ts";
import { resolve } from "../../language/references/resolve.ts";
import { isGate, isSleep, type WaitAction } from "../../language/schema/action.ts";
import { callOnChild } from "../children/children.ts";
import { cancelChild } from "../children/outbox.ts";
import { acceptOutput } from "../scheduling/results.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { Task } from "../state/records.ts";
import { scopeOf } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { orFail, update } from "../state/tasks.ts";
import { reviewNotice, sendNotice } from "./notices.ts";
import { questionOf } from "./questions.ts";
import { takeKeptSignal } from "./signals.ts";
import { endOfSleep } from "./sleeps.ts";

/** @throws ValueError if what the wait needs cannot be read. */
export function openWait(state: State, task: Task, action: WaitAction): void {
  const scope = scopeOf(state, task);
  const { input = {}, config } = state.actionCallOf(task);
  // A sleep that was cancelled and resumed sleeps only what was left.
  if (isSleep(action)) task.sleepsUntil ??= endOfSleep(action, scope, state.now);
  else serialize(questionOf(state, task, scope) ?? resolve(input, scope), "The input");
  if ("workflowId" in action) callOnChild(state, task);

  const wakeAt = Math.min(task.sleepsUntil ?? Infinity, state.now + Math.ceil(config?.timeoutMs ?? Infinity));
  update(state, task, {
    status: "waiting",
    waitingSince: state.now,
    wakeAt: Number.isFinite(wakeAt) ? wakeAt : undefined,
  });
  if ("signalName" in action && !isGate(action)) takeKeptSignal(state, task);
  if ("signalName" in action && action.notify && task.status === "waiting") sendNotice(state, task);
}

/** The wait's timer has fired: a sleep is over, or time has run out. */
export function endWait(state: State, task: Task): void {
  const slept = task.wakeAt === task.sleepsUntil;
  task.sleepsUntil = undefined;
  cancelChild(state, task);
  reviewNotice(state, task);
  if (slept) orFail(state, task, () => acceptOutput(state, task, "null"));
  else failAttempt(state, task, `The wait timed out after ${state.actionCallOf(task).config?.timeoutMs} ms.`);
}

/** The children that have questions of their own. */
export function* askingChildren(state: State): Generator<string> {
  for (const { child } of state.askingThroughChild) if (child) yield child;
}

/** Whether the execution can go on only with an answer from outside. */
export function isBlocked(state: State): boolean {
  if (state.jobs.size > 0 || state.live.size === 0) return false;
  for (const task of state.live) {
    if (task.status === "iterating" || task.status === "supervising") continue;
    if (!state.asking.has(task) && !(task.status === "waiting" && task.childPhase === "blocked")) return false;
  }
  return true;
}
