import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { Tool } from "@modelcontextprotocol/client";
import { APICallError, generateText, type JSONSchema7, jsonSchema, type ModelMessage } from "ai";
import { isObject, shorten } from "../../basics/json.ts";
import { retryAfterMs } from "../../connections/retry-after.ts";
import type { Persona, ToolCall, Turn, Usage } from "../../language/conversation.ts";
import { listNames } from "../../language/nearest.ts";
import { ActionError } from "../call.ts";

interface Request {
  baseURL: string;
  apiKey?: string;
  persona: Persona;
  turns: Turn[];
  tools: Tool[];
  signal: AbortSignal;
}

/** One chat completion through the AI SDK. No tool has an `execute`, so the SDK calls none. */
export async function complete({
  baseURL,
  apiKey,
  persona,
  turns,
  tools,
  signal,
}: Request): Promise<{ turn: Turn; usage: Usage }> {
  const offered = new Map(tools.map((tool) => [aliasOf(tool.name), tool]));
  const definitions = [...offered].map(([alias, { description, inputSchema }]) => [
    alias,
    { description, inputSchema: jsonSchema(inputSchema as JSONSchema7) },
  ]);
  const { text, toolCalls, usage, finishReason } = await generateText({
    model: createOpenAICompatible({ name: "model", baseURL, apiKey })(persona.modelId),
    instructions: persona.system || undefined,
    messages: turns.map(messageOf),
    tools: Object.fromEntries(definitions),
    // Retries are the engine's, which records them.
    maxRetries: 0,
    abortSignal: signal,
  }).catch((error: unknown) => {
    signal.throwIfAborted();
    throw explain(error);
  });
  if (finishReason === "length")
    throw new ActionError("The model's reply was cut off at its length limit. Ask for less in one step.");

  const calls = toolCalls.map(({ toolCallId: id, toolName, input }): ToolCall => {
    const name = offered.get(toolName)?.name;
    const call = { id, name: name ?? toolName, arguments: isObject(input) ? input : {} };
    if (!name)
      return {
        ...call,
        fault: `There is no tool "${toolName}". You may call: ${listNames(offered.keys()) || "none"}.`,
      };
    return isObject(input) ? call : { ...call, fault: "The arguments must be a JSON object." };
  });
  const { inputTokens = 0, outputTokens = 0, totalTokens = inputTokens + outputTokens } = usage;
  return { turn: { role: "assistant", text, toolCalls: calls }, usage: { inputTokens, outputTokens, totalTokens } };
}

/** Endpoints take 64 letters, digits, `_` and `-`. MCP allows more, so such a name gets a checksum to stay distinct. */
function aliasOf(name: string): string {
  if (/^[\w-]{1,64}$/.test(name)) return name;
  const checksum = [...name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 36 ** 5, 0);
  return `${checksum.toString(36)}_${name.replace(/[^\w-]/g, "_").slice(-58)}`;
}

function messageOf(turn: Turn): ModelMessage {
  if (turn.role === "tool") {
    const { call, result, isError } = turn;
    const output = {
      type: isError ? "error-text" : "text",
      value: typeof result === "string" ? result : JSON.stringify(result),
    } as const;
    return {
      role: "tool",
      content: [{ type: "tool-result", toolCallId: call.id, toolName: aliasOf(call.name), output }],
    };
  }
  const said = { type: "text", text: turn.text } as const;
  if (turn.role === "user") {
    return {
      role: "user",
      content: [turn.file ? { type: "file", data: turn.file.data, mediaType: turn.file.mimeType } : said],
    };
  }
  const calls = turn.toolCalls.map(
    ({ id, name, arguments: input }) =>
      ({ type: "tool-call", toolCallId: id, toolName: aliasOf(name), input }) as const,
  );
  return { role: "assistant", content: [said, ...calls] };
}

function explain(error: unknown): ActionError {
  const reason = shorten(error instanceof Error ? error.message : String(error), 500);
  const { statusCode, responseHeaders } = APICallError.isInstance(error)
    ? error
    : { statusCode: undefined, responseHeaders: {} };
  if (!statusCode) return new ActionError(`The request to the model failed: ${reason} Check MODEL_BASE_URL.`);
  const advice = { 401: " Check MODEL_API_KEY.", 404: " Check MODEL_BASE_URL and the model's id." }[statusCode] ?? "";
  const wait = retryAfterMs(new Headers(responseHeaders).get("retry-after"), Date.now());
  return new ActionError(`The model's endpoint answered HTTP ${statusCode}: ${reason}${advice}`, wait);
}
