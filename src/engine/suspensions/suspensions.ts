/** Calls that stop and go on later. Meanwhile they hold no slot, and they stay in the same attempt. */
import type { Suspension, ToolProgress } from "../../language/actions/suspension.ts";
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { State } from "../state/state.ts";
import { suspensionOf, type Task } from "../state/task.ts";
import { setState } from "../state/transitions.ts";
import { keep } from "./continuations.ts";

/** A suspension that brings no continuation leaves the earlier one: a poll too may need a sign-in or a permit. */
export function suspend(state: State, task: Task, suspension: Suspension): void {
  const status = "suspended";
  // Two questions of one attempt must not share a wait's id.
  task.attempt.waitingSince = Math.max(state.now, (task.attempt.waitingSince ?? 0) + 1);
  task.attempt.interruptions = undefined;
  switch (suspension.on) {
    case "authorization":
      setState(state, task, { status, on: suspension.on, connectionId: suspension.connectionId });
      break;
    case "permit": {
      const { on, connectionId, reason, delayMs } = suspension;
      const wakeAt = delayMs === undefined ? undefined : state.now + Math.ceil(delayMs);
      const hasPermit = state.permitted.has(task.id);
      setState(state, task, hasPermit ? { status: "ready" } : { status, on, connectionId, reason, wakeAt });
      break;
    }
    case "poll":
      keep(state, task, { continuation: suspension.continuation });
      awaitPoll(state, task, suspension.delayMs);
      break;
    case "answer":
      keep(state, task, { continuation: suspension.continuation, question: suspension.question });
      setState(state, task, { status, on: suspension.on });
  }
}

/** Only a `timeoutMs` that the author has set bounds the server's work. The last poll is made at the deadline. */
function awaitPoll(state: State, task: Task, delayMs: number): void {
  const timeoutMs = state.actionCallOf(task).config?.timeoutMs;
  if (timeoutMs !== undefined) task.attempt.deadlineAt ??= state.now + Math.ceil(timeoutMs);
  const { deadlineAt = Infinity } = task.attempt;
  if (deadlineAt <= state.now) {
    failAttempt(state, task, `The tool's task timed out after ${timeoutMs} ms. To allow more, raise config.timeoutMs.`);
    return;
  }
  const wakeAt = Math.min(state.now + Math.ceil(delayMs), deadlineAt);
  setState(state, task, { status: "suspended", on: "poll", wakeAt });
}

/** Has a suspended call go on. Time in which it waited for a person does not count towards its timeout. */
export function wake(state: State, task: Task): void {
  const { attempt } = task;
  if (attempt.deadlineAt !== undefined && state.asking.has(task))
    attempt.deadlineAt += state.now - (attempt.waitingSince ?? state.now);
  setState(state, task, { status: "ready" });
}

/** A connection's grant has changed. A call that finds it still dead is suspended again. */
export function receiveAuthorization(state: State, connectionId: string): Verdict {
  for (const task of [...state.asking]) if (suspensionOf(task)?.connectionId === connectionId) wake(state, task);
  return ACCEPTED;
}

/** A permit may overtake the outcome which says that the call waits for it, so it is remembered for that job. */
export function receivePermit(state: State, taskId: string): Verdict {
  const task = state.tasks.get(taskId);
  if (task && suspensionOf(task)?.on === "permit") wake(state, task);
  else if (state.jobs.has(taskId)) state.permitted.add(taskId);
  else return refuse("conflict", `"${taskId}" does not wait for a permit.`);
  return ACCEPTED;
}

export function noteProgress(state: State, task: Task | undefined, progress: ToolProgress): Verdict {
  if (task) state.toolProgress.set(task.id, progress);
  return ACCEPTED;
}
