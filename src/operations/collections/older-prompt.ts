import { describeType, isObject, type JsonObject, listOf, type Path, withoutNulls } from "../../basics/json.ts";
import { promptBodySchema } from "../../store/collections/prompt-body.ts";
import { checked, refusalOf } from "../checked.ts";

/**
 * Turns the `content` and `variables` of the original MCP Studio's older prompts into one message and its arguments.
 * Where both shapes are given, the newer one wins.
 *
 * @throws Refusal
 */
export function convertOlderPrompt({ content = null, variables = null, ...data }: JsonObject): JsonObject {
  if (content !== null && listOf(data.messages).length === 0) {
    if (typeof content !== "string")
      refuse(["content"], `Found ${describeType(content)}. Give text, or use "messages".`);
    data.messages = [{ role: "user", content: { type: "text", text: content } }];
  }
  if (variables !== null && listOf(data.arguments).length === 0) {
    if (!Array.isArray(variables))
      refuse(["variables"], `Found ${describeType(variables)}. Give a list of names, such as ["who"].`);
    data.arguments = checked(promptBodySchema.shape.arguments, variables.map(argumentOf), ["variables"]);
  }
  return data;
}

/** A bare name is required: if it were optional, leaving it out would silently put nothing in the text. */
function argumentOf(variable: unknown, index: number): unknown {
  if (!isObject(variable)) return { name: variable, required: true };
  const argument = withoutNulls(variable);
  const lost = ["default", "defaultValue"].find((name) => (argument[name] ?? "") !== "");
  if (lost) refuse(["variables", index, lost], "An argument has no default here. Write the value into the text.");
  return argument;
}

function refuse(path: Path, message: string): never {
  throw refusalOf([{ path, message }]);
}
