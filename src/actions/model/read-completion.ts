import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject, type JsonObject, listOf } from "../../basics/json.ts";
import { isEventStream } from "../../connections/transport/read-answer.ts";
import { readEvents, readText } from "../../connections/transport/read-reply.ts";
import { LIMITS } from "../../language/limits.ts";

interface FunctionCall {
  id?: string;
  function: { name: string; arguments: string };
  /** Gemini puts its thought signature here. */
  extra_content?: unknown;
}

/** A chat completion, as far as it came. */
export interface Completion {
  text: string;
  refusal: string;
  toolCalls: FunctionCall[];
  /** The fields in which the model gave its reasoning, under the endpoint's own names. */
  reasoning: JsonObject;
  /** Absent if the reply broke off. */
  finishReason?: string;
  usage?: JsonObject;
  /** The text of the event or body that reported an error, or that was no completion at all. */
  failure?: string;
}

/**
 * Reads a reply, be it streamed or whole. The AI SDK's reader of streams takes no whole reply, has no limit on size,
 * and drops or renames the reasoning that an endpoint wants back.
 * @throws ConnectionError if the reply is too large.
 */
export async function readCompletion(response: Response, signal: AbortSignal): Promise<Completion> {
  const builder = new CompletionBuilder();
  const done = new AbortController();
  const reading = { maxResultBytes: LIMITS.valueBytes, signal: AbortSignal.any([signal, done.signal]) };
  let stream = response;
  if (!isEventStream(response)) {
    const body = await readText(response, reading);
    // Not every endpoint labels its stream.
    if (!/^(data|event)?:/.test(body.trimStart())) {
      builder.add(body);
      if (builder.completion.finishReason === undefined) builder.completion.failure ??= body;
      return builder.completion;
    }
    stream = new Response(body);
  }
  await readEvents(stream, reading, (data, event) => {
    if (event === "error") builder.completion.failure ??= data;
    else if (event === "message" && data !== "[DONE]") builder.add(data);
    if (data === "[DONE]" || builder.completion.failure !== undefined) done.abort();
  });
  return builder.completion;
}

class CompletionBuilder {
  readonly completion: Completion = { text: "", refusal: "", toolCalls: [], reasoning: {} };
  readonly #callsByIndex = new Map<unknown, FunctionCall>();

  /** Takes one chunk of a stream, or a whole reply. */
  add(json: string): void {
    const { completion } = this;
    const { choices, usage, error } = parseObject(json) ?? { error: true };
    const [choice = {}] = listOf(choices).filter(isObject);
    if (error || choice.error) completion.failure ??= json;
    if (isObject(usage)) completion.usage = usage;
    if (choice.finish_reason) completion.finishReason = String(choice.finish_reason);

    if (isObject(choice.delta)) this.#addDelta(choice.delta, (part) => this.#callContinuedBy(part));
    else if (isObject(choice.message) && !completion.text && completion.toolCalls.length === 0) {
      this.#addDelta(choice.message, () => undefined);
      // A whole message that parses has not broken off.
      completion.finishReason ??= "stop";
    }
  }

  #addDelta(delta: JsonObject, continued: (part: JsonObject) => FunctionCall | undefined): void {
    const { completion } = this;
    const texts = listOf(delta.content).map((part) => (isObject(part) && part.type === "text" ? part.text : ""));
    completion.text += [delta.content, ...texts].map(textOf).join("");
    completion.refusal += textOf(delta.refusal);
    addReasoning(completion.reasoning, delta);

    for (const part of listOf(delta.tool_calls).filter(isObject)) {
      const earlier = continued(part);
      const call = earlier ?? { function: { name: "", arguments: "" } };
      if (!earlier) completion.toolCalls.push(call);
      this.#callsByIndex.set(part.index, call);
      const { name, arguments: args } = isObject(part.function) ? part.function : {};
      call.id ||= textOf(part.id);
      call.function.name ||= textOf(name);
      call.function.arguments += isObject(args) ? JSON.stringify(args) : textOf(args);
      call.extra_content ??= part.extra_content;
    }
  }

  /** Some endpoints send no index, or 0 for every call, so a second name begins a new call unless the id repeats. */
  #callContinuedBy({ index, id, function: called }: JsonObject): FunctionCall | undefined {
    const call = this.#callsByIndex.get(index);
    const namesAnother = call?.function.name && isObject(called) && called.name && !(id && id === call.id);
    return namesAnother && isComplete(call) ? undefined : call;
  }
}

function isComplete({ function: { arguments: args } }: FunctionCall): boolean {
  return args === "" || parseObject(args) !== undefined;
}

function addReasoning(reasoning: JsonObject, delta: JsonObject): void {
  for (const field of ["reasoning_content", "reasoning"]) {
    if (typeof delta[field] === "string") reasoning[field] = textOf(reasoning[field]) + delta[field];
  }
  if (isObject(delta.extra_content)) reasoning.extra_content = delta.extra_content;
  // OpenRouter streams a block of reasoning in parts, and its signature holds only for the whole.
  for (const part of listOf(delta.reasoning_details).filter(isObject)) {
    const blocks = listOf(reasoning.reasoning_details);
    reasoning.reasoning_details = blocks;
    const last = blocks.at(-1);
    const field = part.type === "reasoning.text" ? "text" : part.type === "reasoning.summary" && "summary";
    if (field && isObject(last) && last.type === part.type && last.index === part.index && !last.signature) {
      Object.assign(last, part, { [field]: textOf(last[field]) + textOf(part[field]) });
    } else blocks.push(part);
  }
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : "";
}

/** `undefined` unless the text is a JSON object. */
export function parseObject(json: string): JsonObject | undefined {
  try {
    const value = parseExactJson(json);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
