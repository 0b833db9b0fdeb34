import { serialize } from "../../language/limits.ts";
import { resolve } from "../../language/references/resolve.ts";
import { isGate, isSignal, isSleep, type WaitAction } from "../../language/schema/action.ts";
import { requestChild } from "../children/children.ts";
import { cancelChild } from "../children/outbox.ts";
import { scopeOf } from "../references/scope.ts";
import { acceptOutput } from "../scheduling/results.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { State } from "../state/state.ts";
import { childIdOf, progressAs, type Task, wakeAtOf } from "../state/task.ts";
import { orFail, setState } from "../state/transitions.ts";
import { openKeyedWait } from "./keyed-waits.ts";
import { recheckNotification, startNotification } from "./notifications.ts";
import { questionOf } from "./questions.ts";
import { firstReminders } from "./reminders.ts";
import { takeBufferedSignal } from "./signals.ts";
import { endOfSleep } from "./sleeps.ts";

/** @throws ValueError if what the wait needs cannot be read. */
export function openWait(state: State, task: Task, action: WaitAction): void {
  const scope = scopeOf(state, task);
  const { input = {}, config } = state.actionCallOf(task);
  // A sleep that was cancelled and resumed sleeps only what was left.
  if (isSleep(action)) task.progress ??= { kind: "sleep", until: endOfSleep(action, scope, state.now) };
  else serialize(questionOf(state, task, scope) ?? resolve(input, scope), "The input");
  if ("workflowId" in action) requestChild(state, task);

  const wakeAt = Math.min(
    progressAs(task, "sleep")?.until ?? Infinity,
    state.now + Math.ceil(config?.timeoutMs ?? Infinity),
  );
  task.attempt.waitingSince = state.now;
  const reminders = isSignal(action) ? firstReminders(action, state.now) : undefined;
  const keyed = isSignal(action) ? openKeyedWait(state, task, action, scope) : undefined;
  setState(state, task, { status: "waiting", wakeAt: Number.isFinite(wakeAt) ? wakeAt : undefined, reminders, keyed });
  if (isSignal(action) && !isGate(action)) takeBufferedSignal(state, task);
  if (isSignal(action) && action.notify && task.state.status === "waiting") startNotification(state, task);
}

/** The wait's timer has fired: a sleep is over, or time has run out. */
export function endWait(state: State, task: Task): void {
  const sleep = progressAs(task, "sleep");
  const slept = wakeAtOf(task) === sleep?.until;
  if (sleep) task.progress = undefined;
  cancelChild(state, task);
  recheckNotification(state, task);
  if (slept) orFail(state, task, () => acceptOutput(state, task, "null"));
  else failAttempt(state, task, `The wait timed out after ${state.actionCallOf(task).config?.timeoutMs} ms.`);
}

/** The children that have questions of their own. */
export function* askingChildren(state: State): Generator<string> {
  for (const task of state.askingThroughChild) {
    const id = childIdOf(task);
    if (id) yield id;
  }
}

/** Whether the execution can go on only with an answer from outside. */
export function isBlocked(state: State): boolean {
  if (state.jobs.size > 0 || state.live.size === 0) return false;
  for (const task of state.live) {
    const { status } = task.state;
    if (status === "iterating" || status === "running" || status === "supervising") continue;
    if (!state.asking.has(task) && !(task.state.status === "waiting" && progressAs(task, "child")?.phase === "blocked"))
      return false;
  }
  return true;
}
