import { z } from "zod";
import { isObject, type JsonObject, listOf, withoutNulls } from "../basics/json.ts";
import { checked } from "./checked.ts";

const variableSchema = z.object({
  name: z.string().min(1),
  description: z.string().optional(),
  required: z.boolean().optional(),
  default: z.never("An argument has no default here. Write the value into the text, or leave this out.").optional(),
});

const contentSchema = z.string('Expected text. For anything else, use "messages".');
const variablesSchema = z.array(variableSchema, 'Expected a list of names, such as ["who"].');

/**
 * Turns the `content` and `variables` of the original MCP Studio's older prompts into one message and its arguments.
 * Where both shapes are given, the newer one holds.
 *
 * @throws Refusal
 */
export function convertOlderPrompt({ content = null, variables = null, ...data }: JsonObject): JsonObject {
  if (content !== null && listOf(data.messages).length === 0) {
    data.messages = [{ role: "user", content: { type: "text", text: checked(contentSchema, content, ["content"]) } }];
  }
  if (variables !== null && listOf(data.arguments).length === 0) {
    data.arguments = checked(variablesSchema, Array.isArray(variables) ? variables.map(spelledOut) : variables, [
      "variables",
    ]);
  }
  return data;
}

/** A bare name is required: if it were optional, leaving it out would silently put nothing in the text. */
function spelledOut(variable: unknown): unknown {
  if (typeof variable === "string") return { name: variable, required: true };
  return isObject(variable) ? withoutNulls(variable) : variable;
}
