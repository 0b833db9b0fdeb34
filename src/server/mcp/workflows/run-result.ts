import type { CallToolResult } from "@modelcontextprotocol/server";
import { isObject } from "../../../basics/json.ts";
import type { Status } from "../../../execution/views/status.ts";
import { toolError, toolResult } from "../tools.ts";

/** An ended execution as the result of its workflow's tool; `undefined` while it goes on. */
export function runResult({ id, status, output, error }: Status): CallToolResult | undefined {
  switch (status) {
    case "success":
      return toolResult(isObject(output) ? output : { result: output });
    case "error":
      return toolError(`The execution "${id}" failed. ${error}`);
    case "cancelled":
      return toolError(`The execution "${id}" was cancelled.`);
    case "enqueued":
    case "running":
      return undefined;
  }
}
