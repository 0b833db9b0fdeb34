import type { CallToolResult } from "@modelcontextprotocol/client";
import { parseExactJson } from "../basics/exact-json/parse-exact-json.ts";
import { isObject } from "../basics/json.ts";

/** What the tool said went wrong, or `undefined` if it succeeded. Never empty. */
export function toolFailure(result: CallToolResult): string | undefined {
  if (!result.isError) return undefined;
  const text = textsOf(result).join("\n").trim();
  if (text) return text;
  if (result.structuredContent != null) return JSON.stringify(result.structuredContent);
  return "The tool reported an error and gave no reason.";
}

/**
 * A result as plain data. Its `value` is the structured content; else, if every block is text, that text, parsed when
 * it is a JSON object or array; else the blocks. Its `content` is always the blocks, and its `list`
 * always an array.
 */
export function unwrapResult(result: CallToolResult, mode: "value" | "content" | "list"): unknown {
  if (mode === "content") return result.content;
  if (mode === "list") return itemsOf(result);
  if (result.structuredContent != null) return result.structuredContent;
  const texts = textsOf(result);
  if (texts.length === 0 || texts.length < result.content.length) return result.content;
  return parseIfStructured(texts.join("\n"));
}

/** The blocks with images that a result's `value` does not hold, because its structured content takes their place. */
export function imageBlocksBesideValue({ content, structuredContent }: CallToolResult): unknown[] {
  if (structuredContent == null) return [];
  return content.filter(
    (block) => block.type === "image" || (block.type === "resource" && block.resource.mimeType?.startsWith("image/")),
  );
}

/** Many servers send a list as one block for each item, and then no block at all for an empty one. */
function itemsOf({ content, structuredContent: structured }: CallToolResult): unknown[] {
  // Structured content had to be an object before 2026, so Python's servers wrap a list as `{result}`.
  const unwrapped =
    isObject(structured) && Object.keys(structured).join() === "result" ? structured.result : structured;
  if (Array.isArray(unwrapped)) return unwrapped;
  if (content.length === 0) return unwrapped == null ? [] : [unwrapped];
  const items = content.map((block) => (block.type === "text" ? parseIfStructured(block.text) : block));
  return items.length === 1 && Array.isArray(items[0]) ? items[0] : items;
}

function textsOf(result: CallToolResult): string[] {
  return result.content.flatMap((block) => (block.type === "text" ? [block.text] : []));
}

function parseIfStructured(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return text;
  try {
    return parseExactJson(text);
  } catch {
    return text;
  }
}
