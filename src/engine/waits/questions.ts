import type { JsonObject } from "../../basics/json.ts";
import { resolve, resolveText, type Scope } from "../../language/references/resolve.ts";
import { continuesOnReject, isGate, isSignal } from "../../language/schema/action.ts";
import { TOOL_SIGNALS } from "../../language/signals/tool-signals.ts";
import { warningsBefore } from "../iteration/failed-items.ts";
import { quietScopeOf } from "../references/scope.ts";
import { blockOf, graphOf, idIn, outwardsFrom } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { hasEnded, progressAs, remindersOf, suspensionOf, type Task, waitIdOf } from "../state/task.ts";
import { keptBy } from "../suspensions/continuations.ts";
import { signalKeyOf } from "./keyed-waits.ts";

interface Asked {
  /** Where the answer goes: this execution, or a child of it. */
  executionId: string;
  step: string;
  input: unknown;
  outputSchema?: JsonObject;
}

/** What a signal step or a tool asks of a person or a program. */
export interface SignalQuestion extends Asked {
  kind: "signal";
  signalName: string;
  /** Set if the step has one. A signal that is sent with it needs no execution id. */
  key?: string;
  approval: boolean;
  /** Set on a gate whose "no" lets the execution go on. */
  onReject?: "continue";
  /** Set if the step has `remind`. */
  reminders?: { sent: number; nextAt?: number };
  message: string | null;
  /** Set if a tool asks. `url` is a page to visit before answering. */
  tool?: { name: string; url?: string };
  /** A signal that carries this id can answer only this wait, and no later one of the same step. */
  waitId: string;
  /** Items failed in steps that this one follows, so what it shows may be partial. */
  warnings: string[];
  /** Added to the reply for callers who may approve. */
  approval_url?: string;
}

/** What an instruction step asks of the calling agent. */
interface InstructionQuestion extends Asked {
  kind: "instruction";
  instruction: string;
  /** Why `verify` rejected the last result. */
  objection?: string;
  upcoming: string[];
  remaining: number;
}

/** A call needs someone to sign in to its connection again. It then goes on by itself. */
interface AuthorizationQuestion extends Asked {
  kind: "authorization";
  connectionId: string;
}

export type AnswerableQuestion = SignalQuestion | InstructionQuestion;

export type Question = AnswerableQuestion | AuthorizationQuestion;

const UPCOMING_STEPS = 3;

/** The open questions, oldest first. They are not stored: the same references give the same question again. */
export function* questionsOf(state: State): Generator<Question> {
  for (const task of state.asking) {
    const question = questionOf(state, task, quietScopeOf(state, task));
    if (question) yield question;
  }
}

/** @throws ValueError */
export function questionOf(state: State, task: Task, scope: Scope): Question | undefined {
  if (task.state.status === "suspended") return questionOfCall(state, task);
  const { action, input = {}, outputSchema } = state.actionCallOf(task);
  if (!(isSignal(action) || "instruction" in action)) return undefined;
  const asked = { executionId: state.execution.id, step: task.id, input: resolve(input, scope), outputSchema };
  if (isSignal(action)) {
    const message = action.message === undefined ? null : resolveText(action.message, scope);
    const reminders = remindersOf(task);
    return {
      ...asked,
      kind: "signal",
      signalName: action.signalName,
      ...(action.key !== undefined && { key: signalKeyOf(action, scope) }),
      approval: isGate(action),
      ...(continuesOnReject(action) && { onReject: "continue" }),
      ...(reminders && { reminders: { sent: reminders.count, nextAt: reminders.dueAt } }),
      message,
      waitId: waitIdOf(task),
      warnings: warningsBefore(state, task),
    };
  }
  const ahead = outwardsFrom(state, task).flatMap((level) => stepsAhead(state, level));
  return {
    ...asked,
    kind: "instruction",
    instruction: resolveText(action.instruction, scope),
    objection: progressAs(task, "answer")?.feedback,
    upcoming: ahead.slice(0, UPCOMING_STEPS),
    remaining: ahead.length,
  };
}

function questionOfCall(state: State, task: Task): Question | undefined {
  const { on, connectionId = "" } = suspensionOf(task) ?? {};
  const asked = { executionId: state.execution.id, step: task.id, input: {} };
  if (on === "authorization") return { ...asked, kind: "authorization", connectionId };
  const question = keptBy(state, task)?.question;
  return (
    question && {
      ...asked,
      kind: "signal",
      signalName: TOOL_SIGNALS.answer,
      approval: false,
      message: question.message,
      outputSchema: question.schema,
      tool: { name: question.toolName, url: question.url },
      waitId: waitIdOf(task),
      warnings: warningsBefore(state, task),
    }
  );
}

/** The other steps of a task's graph that have not ended. */
function stepsAhead(state: State, task: Task): string[] {
  const block = blockOf(state, task);
  return graphOf(state, block).order.flatMap(({ name }) => {
    const started = state.tasks.get(idIn(block, name));
    return name === task.step || (started && hasEnded(started)) ? [] : name;
  });
}
