import { isSpecType } from "@modelcontextprotocol/client";
import { isObject, withoutNulls } from "../../basics/json.ts";

type Fields = Record<string, unknown>;

/**
 * The SDK refuses a whole result for one flaw in it. Harmless flaws are repaired first, so that one bad tool does not
 * hide the others, and the result of a call that has run is not lost.
 */
export function repairResult(method: string, result: Fields, modern: boolean): Fields {
  if (method !== "tools/call" && method !== "tools/list") return result;
  // Many servers write `null` for a field that they mean to leave out.
  const fields: Fields = { ...(modern && { resultType: "complete" }), ...withoutNulls(result) };
  if (method === "tools/call") {
    // The SDK does not know the tasks extension, so a 2026 task is passed on in the shape of a 2025 one.
    if (fields.resultType === "task") return { resultType: "complete", content: [], task: fields };
    const { content = [] } = fields;
    if (!Array.isArray(content)) return fields;
    return { ...fields, content: content.map((block) => (isObject(block) ? withoutNulls(block) : block)) };
  }
  if (!Array.isArray(fields.tools)) return fields;
  const tools = fields.tools.filter(isObject).flatMap((tool) => repairTool(tool, modern));
  // A list is never shared across credentials, whatever its `cacheScope`.
  return { ...fields, tools, ttlMs: repairTtl(fields.ttlMs), cacheScope: "private" };
}

/** A server that gives no lifetime sets no limit. */
function repairTtl(ttlMs: unknown): number {
  if (typeof ttlMs !== "number") return Number.MAX_SAFE_INTEGER;
  return Math.min(Math.max(Math.floor(ttlMs), 0), Number.MAX_SAFE_INTEGER);
}

/** Keeps every field that is valid by itself. A tool with no name cannot be called, and is left out. */
function repairTool(tool: Fields, modern: boolean): Fields[] {
  const isValid = (candidate: Fields): boolean =>
    isSpecType.Tool(candidate) &&
    (modern || !candidate.outputSchema || isSpecType.Tool({ ...candidate, inputSchema: candidate.outputSchema }));
  if (isValid(tool)) return [tool];

  const bare = { name: tool.name, inputSchema: { type: "object" } };
  if (!isValid(bare)) return [];
  const inputSchema = { ...(isObject(tool.inputSchema) && withoutNulls(tool.inputSchema)), type: "object" };
  const annotations = isObject(tool.annotations) ? withoutNulls(tool.annotations) : undefined;
  const fields = Object.entries({ ...tool, inputSchema, ...(annotations && { annotations }) });
  return [{ ...bare, ...Object.fromEntries(fields.filter(([key, value]) => isValid({ ...bare, [key]: value }))) }];
}
