import { type JsonObject, own } from "../../basics/json.ts";
import { listNames } from "../../language/nearest.ts";
import { ValueError } from "../../language/value-error.ts";
import type { PromptBody } from "./prompt-body.ts";

/**
 * A prompt's messages with each `{{argument}}` filled, in one pass. An optional argument that is left out is empty;
 * a name that is neither declared nor given stays as written.
 *
 * @throws ValueError if a required argument is missing.
 */
export function fillPrompt(
  { arguments: declared = [], messages }: PromptBody,
  given: JsonObject,
): PromptBody["messages"] {
  const missing = declared.filter(({ name, required }) => required && (own(given, name) ?? null) === null);
  if (missing.length > 0)
    throw new ValueError(`The prompt needs these arguments: ${listNames(missing.map(({ name }) => name))}.`);

  const fill = (text: string): string =>
    text.replace(/\{\{([^{}]+)\}\}/g, (written, inner: string) => {
      const value = own(given, inner.trim()) ?? null;
      if (value !== null) return typeof value === "string" ? value : JSON.stringify(value);
      return declared.some(({ name }) => name === inner.trim()) ? "" : written;
    });

  return messages.map(({ role, content }) => ({
    role,
    content: content.text === undefined ? content : { ...content, text: fill(content.text) },
  }));
}
