/**
 * Model steps. Each request to the model and each tool call is a subtask, recorded like any other call, so a
 * restart repeats none that finished. The conversation so far says which subtask comes next.
 */

import {
  type Conversation,
  type Reply,
  splitImageBlocks,
  type ToolCall,
  type Turn,
} from "../../language/conversation.ts";
import { serialize } from "../../language/limits.ts";
import type { ModelAction } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import { ValueError } from "../../language/value-error.ts";
import { addWarning } from "../references/scope.ts";
import { acceptOutput } from "../scheduling/results.ts";
import { idSeenFrom } from "../state/nesting.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import {
  errorOf,
  isRepeatable,
  iterationCount,
  iterationId,
  type SubtaskRef,
  type Task,
  type ToolCallRef,
} from "../state/task.ts";
import { awaitSubtask, fail, takeFeedback } from "../state/transitions.ts";
import { readAnswer, summarize } from "./model-answer.ts";

/** Starts a model step, or goes on with one whose answer `verify` rejected. @throws ValueError */
export function startConversation(state: State, task: Task, action: ModelAction): void {
  const feedback = takeFeedback(task);
  if (feedback === undefined) store(state, task, inherited(state, task, action));
  askModel(state, task, action, feedback);
}

/** @throws ValueError */
export function modelSubtaskEnded(state: State, task: Task, action: ModelAction, ref: SubtaskRef, subtask: Task): void {
  const conversation = conversationOf(state, task.id);
  const failed = subtask.state.status !== "success";
  if (failsItsStep(subtask)) {
    // A resume continues the conversation at this subtask.
    task.subtasks = { count: task.subtasks?.count ?? 0, awaited: ref };
    const error = errorOf(subtask) ?? "";
    fail(state, task, ref.role === "tool" ? `${ref.call.name}: ${error}` : error);
    return;
  }
  const result = failed ? errorOf(subtask) : state.storage.value(KEYS.task(subtask.id));
  const [call] = unanswered(conversation);
  const added = call
    ? { turns: [{ role: "tool" as const, call, ...splitImageBlocks(result), isError: failed }] }
    : (result as Reply);
  if ("warning" in added && added.warning) addWarning(state, `Step "${task.step}": ${added.warning}`);
  store(state, task, extended(conversation, added));
  continueConversation(state, task, action);
}

/**
 * A failed tool call is reported to the model, and the step goes on. If the call's outcome is unknown and it is
 * unsafe to repeat, the step fails instead, because the model would make the call again.
 */
export function failsItsStep(task: Task): boolean {
  if (task.state.status !== "error") return false;
  const role = task.subtask?.role;
  return role === "reply" || (role === "tool" && Boolean(task.attempt.interruptions) && !isRepeatable(task));
}

export function conversationOf(state: State, taskId: string): Conversation {
  return state.storage.value(KEYS.conversation(taskId)) as Conversation;
}

/** The call that a `tool` subtask makes. */
export function toolCallOf(state: State, ownerId: string, ref: ToolCallRef): ToolCall | undefined {
  const turn = conversationOf(state, ownerId).turns[ref.turn];
  return turn?.role === "assistant" ? turn.toolCalls[ref.position] : undefined;
}

function continueConversation(state: State, task: Task, action: ModelAction): void {
  const conversation = conversationOf(state, task.id);
  const last = conversation.turns.at(-1);
  const [call] = unanswered(conversation);
  if (call) {
    checkRounds(conversation, action, "It was still calling tools.");
    if (!call.fault) {
      const turn = conversation.turns.findLastIndex(({ role }) => role === "assistant");
      const position = conversation.turns.length - turn - 1;
      awaitSubtask(state, task, { role: "tool", call: { name: call.name, turn, position } });
      return;
    }
    store(state, task, extended(conversation, { turns: [{ role: "tool", call, result: call.fault, isError: true }] }));
    continueConversation(state, task, action);
  } else if (last?.role !== "assistant") {
    askModel(state, task, action);
  } else {
    const answer = readAnswer(conversation, last.text, state.stepOf(task).outputSchema);
    if ("feedback" in answer) askModel(state, task, action, answer.feedback);
    else {
      const whole = action.continueFrom !== undefined && { conversation: summarize(conversation) };
      acceptOutput(state, task, serialize({ ...answer.output, ...whole }, "The output"));
    }
  }
}

function askModel(state: State, task: Task, action: ModelAction, feedback?: string): void {
  if (feedback !== undefined) {
    const conversation = conversationOf(state, task.id);
    checkRounds(conversation, action, `Its last answer was turned down: ${feedback}`);
    const text = `That was not accepted: ${feedback}\nPut it right, then answer again.`;
    store(state, task, extended(conversation, { turns: [{ role: "user", text }] }));
  }
  awaitSubtask(state, task, { role: "reply" });
}

function checkRounds(
  { turns, from }: Conversation,
  { maxRounds = DEFAULTS.maxRounds }: ModelAction,
  situation: string,
): void {
  const rounds = turns.slice(from).filter((turn) => turn.role === "assistant" && !turn.isExample).length;
  if (rounds >= maxRounds)
    throw new ValueError(`The model ran out of rounds (maxRounds is ${maxRounds}). ${situation}`);
}

/** The tool calls of the latest reply that have no result yet. */
function unanswered({ turns }: Conversation): ToolCall[] {
  const at = turns.findLastIndex(({ role }) => role !== "tool");
  const turn = turns[at];
  return turn?.role === "assistant" ? turn.toolCalls.slice(turns.length - at - 1) : [];
}

function inherited(state: State, task: Task, { continueFrom }: ModelAction): Conversation {
  const usage = { inputTokens: 0, outputTokens: 0, totalTokens: 0 };
  if (continueFrom === undefined) return { turns: [], from: 0, usage };
  const source = state.tasks.get(idSeenFrom(state, task, continueFrom));
  if (source?.state.status !== "success")
    throw new ValueError(`It continues from "${continueFrom}", which did not succeed.`);
  const count = iterationCount(source);
  const id = count === undefined ? source.id : iterationId(source.id, count - 1);
  // A mocked step had no conversation.
  const { persona, turns = [] } = (conversationOf(state, id) as Conversation | null) ?? {};
  return { persona, turns, from: turns.length, usage };
}

function extended(conversation: Conversation, added: Partial<Reply> & { turns: Turn[] }): Conversation {
  const sum = (key: keyof Reply["usage"]): number => conversation.usage[key] + (added.usage?.[key] ?? 0);
  return {
    ...conversation,
    persona: added.persona ?? conversation.persona,
    turns: [...conversation.turns, ...added.turns],
    usage: { inputTokens: sum("inputTokens"), outputTokens: sum("outputTokens"), totalTokens: sum("totalTokens") },
  };
}

function store(state: State, task: Task, conversation: Conversation): void {
  state.storage.writeValue(KEYS.conversation(task.id), serialize(conversation, "The conversation"));
}
