import type { CallToolResult } from "@modelcontextprotocol/client";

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
 * it is a JSON object or array; else the blocks. Its `content` is always the blocks.
 */
export function unwrapResult(result: CallToolResult, mode: "value" | "content"): unknown {
  if (mode === "content") return result.content;
  if (result.structuredContent != null) return result.structuredContent;
  const texts = textsOf(result);
  if (texts.length === 0 || texts.length < result.content.length) return result.content;
  return parseIfStructured(texts.join("\n"));
}

function textsOf(result: CallToolResult): string[] {
  return result.content.flatMap((block) => (block.type === "text" ? [block.text] : []));
}

function parseIfStructured(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
