import type { JsonObject } from "../../basics/json.ts";
import type { Turn } from "../../language/conversation.ts";
import { withNumericBounds } from "../../language/json-schema/json-schema.ts";
import { serialize } from "../../language/limits.ts";
import type { PromptBody } from "../../store/collections/prompt-body.ts";
import type { Call } from "../performer.ts";

type Message = PromptBody["messages"][number];

/** A model step's first turns: its stored or inline prompt, its input, and the schema that the answer must fit. */
export function openingTurns(stored: Message[] | undefined, call: Call, outputSchema: JsonObject = {}): Turn[] {
  const input = call.input as JsonObject;
  const format =
    Object.keys(outputSchema).length > 0 &&
    `Give your final answer as JSON alone, fitting this JSON Schema:\n${JSON.stringify(withNumericBounds(outputSchema))}`;
  if (stored) {
    const turns = stored.map(turnOf);
    return format ? [...turns, { role: "user", text: format }] : turns;
  }
  const prompt = call.segments.map(({ text }) => text).join("");
  const data = Object.keys(input).length > 0 && `Input:\n${serialize(input, "The input")}`;
  return [{ role: "user", text: [prompt, data, format].filter(Boolean).join("\n\n") }];
}

function turnOf({ role, content }: Message): Turn {
  const text = content.text ?? content.resource?.text ?? "";
  if (role === "assistant") return { role, text, toolCalls: [], isExample: true };
  const data = content.data ?? content.resource?.blob;
  const mimeType = content.mimeType ?? content.resource?.mimeType ?? "application/octet-stream";
  return { role, text, file: data === undefined ? undefined : { data, mimeType } };
}
