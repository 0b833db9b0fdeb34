import { quietScopeOf } from "../../engine/references/scope.ts";
import type { State } from "../../engine/state/state.ts";
import { questionOf, type SignalQuestion } from "../../engine/waits/questions.ts";
import type { Wait } from "../../language/signals/wait.ts";

export type WaitView = { state: "open"; title: string; question: SignalQuestion } | { state: "answered" | "closed" };

export function waitViewOf(state: State, { step, waitId }: Wait): WaitView {
  const task = state.tasks.get(step);
  const question = task && state.asking.has(task) ? questionOf(state, task, quietScopeOf(state, task)) : undefined;
  if (question?.kind === "signal" && question.waitId === waitId)
    return { state: "open", title: state.plan.workflow.title, question };
  return {
    state: state.signals.some((signal) => signal.takenBy === step && signal.waitId === waitId) ? "answered" : "closed",
  };
}
