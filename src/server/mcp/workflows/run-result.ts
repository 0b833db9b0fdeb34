import type { CallToolResult } from "@modelcontextprotocol/server";
import { isObject } from "../../../basics/json.ts";
import type { Status } from "../../../execution/views/status.ts";
import type { Context } from "../../../operations/operation.ts";
import { whoIsAsked } from "../for-model.ts";
import { toolError } from "../tools.ts";
import { resultWithImages } from "../with-images.ts";

/** An ended execution as the result of its workflow's tool; `undefined` while it goes on. */
export function runResult({ id, status, output, error, warnings }: Status): CallToolResult | undefined {
  switch (status) {
    case "success":
      return withWarnings(resultWithImages(isObject(output) ? output : { result: output }), id, warnings);
    case "error":
      return toolError(`The execution "${id}" failed. ${error}`);
    case "cancelled":
      return toolError(`The execution "${id}" was cancelled.${error ? ` ${error}` : ""}`);
    case "enqueued":
    case "running":
      return undefined;
  }
}

/** A reply that may hold an execution, with a sentence on who must answer its gates. */
export function itemResult(reply: { item?: Status }, context: Context): CallToolResult {
  const text = reply.item && whoIsAsked(reply.item, context);
  const result = resultWithImages(reply);
  return text ? { ...result, content: [...result.content, { type: "text", text }] } : result;
}

/** The output may be partial or masked, and the caller sees nothing else of the execution. */
function withWarnings(result: CallToolResult, id: string, warnings: string[]): CallToolResult {
  if (warnings.length === 0) return result;
  const text = [`The execution "${id}" has warnings:`, ...warnings].join("\n");
  return { ...result, content: [...result.content, { type: "text", text }] };
}
