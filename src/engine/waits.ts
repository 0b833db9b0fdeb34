import type { JsonObject } from "../basics/json.ts";
import { serialize } from "../language/limits.ts";
import { resolve, resolveText, type Scope } from "../language/references/resolve.ts";
import type { SignalAction } from "../language/schema/action.ts";
import type { Task } from "./records.ts";
import { failAttempt } from "./retries.ts";
import { quietScopeOf, scopeOf } from "./scope.ts";
import { takeKeptSignal } from "./signals.ts";
import type { State } from "./state.ts";
import { update } from "./tasks.ts";

/** What a waiting step asks of a person or a program. */
export interface Question {
  step: string;
  kind: "signal";
  signalName: string;
  message: string | null;
  input: unknown;
  outputSchema?: JsonObject;
}

/** @throws ValueError if the question cannot be put. */
export function openWait(state: State, task: Task, action: SignalAction): void {
  serialize(ask(state, task, action, scopeOf(state, task)), "The input");
  const { timeoutMs } = state.stepOf(task).config ?? {};
  const wakeAt = timeoutMs === undefined ? undefined : state.now + Math.ceil(timeoutMs);
  update(state, task, { status: "waiting", waitingSince: state.now, wakeAt });
  takeKeptSignal(state, task);
}

export function expireWait(state: State, task: Task): void {
  failAttempt(state, task, `The wait timed out after ${state.stepOf(task).config?.timeoutMs} ms.`);
}

/** The open questions, oldest first. They are not stored: the same references give the same question again. */
export function* questionsOf(state: State): Generator<Question> {
  for (const task of state.live) {
    const { action } = state.stepOf(task);
    if (task.status === "waiting" && "signalName" in action) yield ask(state, task, action, quietScopeOf(state, task));
  }
}

/** Whether the execution can go on only with an answer from outside. */
export function isBlocked(state: State): boolean {
  if (!state.running || state.jobs.size > 0) return false;
  for (const { status } of state.live) if (status !== "waiting" && status !== "iterating") return false;
  return true;
}

function ask(state: State, task: Task, { signalName, message }: SignalAction, scope: Scope): Question {
  const { input = {}, outputSchema } = state.stepOf(task);
  const text = message === undefined ? null : resolveText(message, scope);
  return { step: task.id, kind: "signal", signalName, message: text, input: resolve(input, scope), outputSchema };
}
