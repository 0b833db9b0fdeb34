import type { CallToolResult, ToolAnnotations } from "@modelcontextprotocol/server";

/** Marks a tool that only reads this server's own data, which makes it safe to call again after a crash. */
export const LOOKUP: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

/** Marks a tool that adds something new at each call, and so must not be repeated after a crash. */
export const ADDS: ToolAnnotations = {
  readOnlyHint: false,
  destructiveHint: false,
  idempotentHint: false,
  openWorldHint: false,
};

/** Marks a tool that replaces or removes something, and does no more when it is called again. */
export const DESTROYS: ToolAnnotations = { ...ADDS, destructiveHint: true, idempotentHint: true };

/** A result as structured content, and as text for clients that read only that. */
export function reply(value: Record<string, unknown>): CallToolResult {
  return { structuredContent: value, content: [{ type: "text", text: JSON.stringify(value) }] };
}

/** The record under `key`. The SDK turns the error into a failed call, which lists the keys that would work. */
export function find<T>(records: Map<string, T>, kind: string, key: string): T {
  const record = records.get(key);
  if (record === undefined) throw new Error(`No ${kind} "${key}". Try ${[...records.keys()].join(" or ")}.`);
  return record;
}
