/**
 * Model steps. Each request to the model and each tool call is an errand, recorded like any other call, so a
 * restart repeats none that finished. The conversation so far says which errand comes next.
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
import { acceptOutput } from "../scheduling/results.ts";
import { KEYS, type Task } from "../state/records.ts";
import { addWarning } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { fail, iterationId, supervise } from "../state/tasks.ts";
import { readAnswer } from "./model-answer.ts";

/** Starts a model step, or goes on with one whose answer was turned down. @throws ValueError */
export function converse(state: State, task: Task, action: ModelAction): void {
  const { objection } = task;
  task.objection = undefined;
  if (objection === undefined) store(state, task, inherited(state, action));
  askModel(state, task, action, objection);
}

/** @throws ValueError */
export function modelSubtaskEnded(state: State, task: Task, action: ModelAction, errand: Task): void {
  const conversation = conversationOf(state, task.id);
  const failed = errand.status !== "success";
  if (failsItsStep(errand)) {
    // A resume takes the conversation up at this errand.
    task.errand = errand.role && { role: errand.role, id: errand.id, call: errand.call };
    fail(state, task, errand.role === "tool" ? `${errand.call?.name}: ${errand.error}` : (errand.error ?? ""));
    return;
  }
  const result = failed ? errand.error : state.storage.value(KEYS.task(errand.id));
  const [call] = unanswered(conversation);
  const added = call
    ? { turns: [{ role: "tool" as const, call, ...splitImageBlocks(result), isError: failed }] }
    : (result as Reply);
  if ("warning" in added && added.warning) addWarning(state, `Step "${task.step}": ${added.warning}`);
  store(state, task, extended(conversation, added));
  goOn(state, task, action);
}

/** A model is told of a tool's failure. One that heard of a call with an unknown outcome would simply make it again. */
export function failsItsStep({ status, role, interruptions, repeatable }: Task): boolean {
  return status === "error" && (role === "reply" || (role === "tool" && Boolean(interruptions) && !repeatable));
}

export function conversationOf(state: State, taskId: string): Conversation {
  return state.storage.value(KEYS.conversation(taskId)) as Conversation;
}

/** The call that a `tool` errand makes. */
export function callOf(state: State, errand: Task): ToolCall | undefined {
  const turn = conversationOf(state, errand.owner ?? "").turns[errand.call?.turn ?? -1];
  return turn?.role === "assistant" ? turn.toolCalls[errand.call?.position ?? -1] : undefined;
}

function goOn(state: State, task: Task, action: ModelAction): void {
  const conversation = conversationOf(state, task.id);
  const last = conversation.turns.at(-1);
  const [call] = unanswered(conversation);
  if (call) {
    checkRounds(conversation, action, "It was still calling tools.");
    if (!call.fault) {
      const turn = conversation.turns.findLastIndex(({ role }) => role === "assistant");
      supervise(state, task, "tool", { name: call.name, turn, position: conversation.turns.length - turn - 1 });
      return;
    }
    store(state, task, extended(conversation, { turns: [{ role: "tool", call, result: call.fault, isError: true }] }));
    goOn(state, task, action);
  } else if (last?.role !== "assistant") {
    askModel(state, task, action);
  } else {
    const answer = readAnswer(conversation, last.text, state.stepOf(task).outputSchema);
    if ("objection" in answer) askModel(state, task, action, answer.objection);
    else acceptOutput(state, task, serialize(answer.output, "The output"));
  }
}

function askModel(state: State, task: Task, action: ModelAction, objection?: string): void {
  if (objection !== undefined) {
    const conversation = conversationOf(state, task.id);
    checkRounds(conversation, action, `Its last answer was turned down: ${objection}`);
    const text = `That was not accepted: ${objection}\nPut it right, then answer again.`;
    store(state, task, extended(conversation, { turns: [{ role: "user", text }] }));
  }
  supervise(state, task, "reply");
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

function inherited(state: State, { continueFrom }: ModelAction): Conversation {
  const usage = { inputTokens: 0, outputTokens: 0, totalTokens: 0 };
  if (continueFrom === undefined) return { turns: [], from: 0, usage };
  const source = state.tasks.get(continueFrom);
  if (source?.status !== "success") throw new ValueError(`It continues from "${continueFrom}", which did not succeed.`);
  const id = source.count === undefined ? source.id : iterationId(source.step, source.count - 1);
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
