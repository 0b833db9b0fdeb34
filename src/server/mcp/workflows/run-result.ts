import type { CallToolResult } from "@modelcontextprotocol/server";
import { isObject } from "../../../basics/json.ts";
import type { Status } from "../../../execution/views/status.ts";
import { toolError, toolResult } from "../tools.ts";

/** An ended execution as the result of its workflow's tool; `undefined` while it goes on. */
export function runResult({ id, status, output, error, warnings }: Status): CallToolResult | undefined {
  switch (status) {
    case "success":
      return withWarnings(toolResult(isObject(output) ? output : { result: output }), id, warnings);
    case "error":
      return toolError(`The execution "${id}" failed. ${error}`);
    case "cancelled":
      return toolError(`The execution "${id}" was cancelled.`);
    case "enqueued":
    case "running":
      return undefined;
  }
}

/** The output may be partial or masked, and the caller sees nothing else of the execution. */
function withWarnings(result: CallToolResult, id: string, warnings: string[]): CallToolResult {
  if (warnings.length === 0) return result;
  const text = [`The execution "${id}" has warnings:`, ...warnings].join("\n");
  return { ...result, content: [...result.content, { type: "text", text }] };
}
