import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import type { JsonObject } from "../../basics/json.ts";
import type { Conversation, Turn } from "../../language/conversation.ts";
import { findMismatch, trimToSchema } from "../../language/json-schema/json-schema.ts";

/** A model step's output, made from its last reply; or what the model must be told to correct. */
export function readAnswer(
  { turns, from, usage }: Conversation,
  text: string,
  outputSchema: JsonObject = {},
): { output: JsonObject } | { feedback: string } {
  const toolCalls = toolCallsIn(turns.slice(from));
  if (Object.keys(outputSchema).length === 0) return { output: { text, toolCalls, usage } };

  const found = findJson(text);
  if (!found) return { feedback: "The answer must be JSON that fits the schema, and nothing else." };
  const data = trimToSchema(outputSchema, found.value);
  const mismatch = findMismatch(outputSchema, data, "answer");
  return mismatch
    ? { feedback: `The answer does not fit the schema. ${mismatch}` }
    : { output: { text, data, toolCalls, usage } };
}

/** All that the model has said and called, in this step and in those that it continues from. */
export function summarize({ turns }: Conversation): JsonObject {
  const texts = turns.map((turn) => (turn.role === "assistant" && !turn.isExample ? turn.text : ""));
  return { text: joinTexts(texts), toolCalls: toolCallsIn(turns) };
}

export function joinTexts(texts: unknown[]): string {
  return texts.filter((text) => typeof text === "string" && text !== "").join("\n\n");
}

function toolCallsIn(turns: Turn[]): JsonObject[] {
  return turns.flatMap((turn) => {
    if (turn.role !== "tool") return [];
    const outcome = turn.isError ? { result: null, error: turn.result } : { result: turn.result };
    return [{ name: turn.call.name, arguments: turn.call.arguments, ...outcome }];
  });
}

/** Models like to put their JSON in a code fence, or between two remarks. */
function findJson(text: string): { value: unknown } | undefined {
  const between = (open: string, close: string): string => text.slice(text.indexOf(open), text.lastIndexOf(close) + 1);
  for (const candidate of [
    text,
    text.split("```")[1]?.replace(/^json/i, "") ?? "",
    between("{", "}"),
    between("[", "]"),
  ]) {
    try {
      return { value: parseExactJson(candidate) };
    } catch {}
  }
  return undefined;
}
