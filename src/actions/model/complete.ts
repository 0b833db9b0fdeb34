import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { Tool } from "@modelcontextprotocol/client";
import { generateText, type JSONSchema7, jsonSchema } from "ai";
import { shorten } from "../../basics/json.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import type { Persona, ToolCall, Turn, Usage } from "../../language/conversation.ts";
import { listNames } from "../../language/nearest.ts";
import type { Call } from "../performer.ts";
import { aliasOf, messagesOf } from "./messages.ts";
import { type Completion, parseObject } from "./read-completion.ts";
import { requestCompletion } from "./request-completion.ts";

interface Request {
  baseURL: string;
  apiKey?: string;
  persona: Persona;
  turns: Turn[];
  tools: Tool[];
  maxTokens?: number;
  temperature?: number;
}

/** One chat completion. The AI SDK writes the request and counts the tokens. */
export async function complete(
  { baseURL, apiKey, persona, turns, tools, maxTokens, temperature }: Request,
  call: Pick<Call, "signal" | "mask">,
): Promise<{ turn: Turn; usage: Usage }> {
  const offered = new Map(tools.map((tool) => [aliasOf(tool.name), tool]));
  const definitions = [...offered].map(([alias, { description, inputSchema }]) => [
    alias,
    { description, inputSchema: jsonSchema(inputSchema as JSONSchema7) },
  ]);

  const reply = Promise.withResolvers<Completion>();
  const send: typeof fetch = async (url, init) => {
    const request = { headers: new Headers(init?.headers), body: JSON.parse(String(init?.body)) };
    const completion = await requestCompletion(new URL(String(url)), request, call);
    reply.resolve(completion);
    // The SDK gets no tool call to read, since it would round long integers in the arguments.
    const choice = { message: { content: completion.text }, finish_reason: "stop" };
    return Response.json({ choices: [choice], usage: completion.usage });
  };
  const { usage } = await generateText({
    model: createOpenAICompatible({ name: "model", baseURL, apiKey, fetch: send })(persona.modelId),
    instructions: persona.system || undefined,
    messages: messagesOf(turns, tools.length > 0),
    tools: Object.fromEntries(definitions),
    maxOutputTokens: maxTokens,
    temperature,
    // Retries are the engine's, which records them.
    maxRetries: 0,
    abortSignal: call.signal,
  }).catch((error: unknown) => {
    call.signal.throwIfAborted();
    if (error instanceof ActionError) throw error;
    const reason = shorten(call.mask(error instanceof Error ? error.message : String(error)), 500);
    throw new ActionError(`The request to the model failed: ${reason} Check MODEL_BASE_URL.`);
  });

  const { text, toolCalls, reasoning } = await reply.promise;
  const calls = toolCalls.map((asked) => toolCallOf(asked, offered));
  const { inputTokens = 0, outputTokens = 0, totalTokens = inputTokens + outputTokens } = usage;
  return {
    turn: { role: "assistant", text, toolCalls: calls, ...(Object.keys(reasoning).length > 0 && { reasoning }) },
    usage: { inputTokens, outputTokens, totalTokens },
  };
}

function toolCallOf(asked: Completion["toolCalls"][number], offered: Map<string, Tool>): ToolCall {
  const alias = asked.function.name;
  const name = offered.get(alias)?.name;
  const args = parseObject(asked.function.arguments.trim() || "{}");
  const call = {
    id: asked.id || `call_${crypto.randomUUID().slice(0, 8)}`,
    name: name ?? alias,
    arguments: args ?? {},
    extraContent: asked.extra_content ?? undefined,
  };
  if (!name)
    return { ...call, fault: `There is no tool "${alias}". You may call: ${listNames(offered.keys()) || "none"}.` };
  return args ? call : { ...call, fault: "The arguments must be a JSON object." };
}
