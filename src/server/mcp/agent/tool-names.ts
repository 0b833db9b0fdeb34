/** The manual and the operations' messages name the tools of `/mcp`. These are their counterparts here. */

import { OPERATIONS } from "../../../operations/operations.ts";
import type { OperationName } from "../../../operations/results/results.ts";

const COUNTERPARTS: ReadonlyMap<string, string> = new Map<OperationName, string>([
  ["TOOL_CATALOG", "`find`"],
  ["COLLECTION_WORKFLOW_LIST", "`find`"],
  ["WORKFLOW_VALIDATE", "`validate`"],
  ["COLLECTION_WORKFLOW_CREATE", "`save`"],
  ["WORKFLOW_IMPORT", "`save`"],
  ["COLLECTION_WORKFLOW_UPDATE", "`save` with replace"],
  ["WORKFLOW_RUN", "`run`"],
  ["COLLECTION_WORKFLOW_EXECUTION_CREATE", "`run`"],
  ["EXECUTION_WAIT", "`wait`"],
  ["COLLECTION_WORKFLOW_GET", "`inspect` with workflowId"],
  ["COLLECTION_WORKFLOW_EXECUTION_LIST", "`inspect` with no arguments"],
  ["COLLECTION_WORKFLOW_EXECUTION_GET", "`inspect` with executionId"],
  ["COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", "`inspect` with step"],
  ["STEP_SUBMIT", '`steer` with "answer"'],
  ["SEND_SIGNAL", '`steer` with "answer" or "signal"'],
  ["CANCEL_EXECUTION", '`steer` with "cancel"'],
  ["RESUME_EXECUTION", '`steer` with "resume"'],
  ["ROLLBACK_EXECUTION", '`steer` with "rollback"'],
]);

/** A name in quotes is the user's own: a step's, or a tool's of another server. */
const NAME = /(?<![\w"])[A-Z]+(?:_[A-Z]+)+(?![\w"])/g;

/** A message of ours, with the names that the tools have here. */
export function withAgentNames(message: string): string {
  return message.replace(NAME, (name) => COUNTERPARTS.get(name) ?? (OPERATIONS.has(name) ? `${name} of /mcp` : name));
}

/** Tells what each tool that a page names is here. It is empty if the page names none. */
export function legendOf(markdown: string): string {
  const named = [...new Set(markdown.match(NAME))].filter((name) => OPERATIONS.has(name));
  const meanings = named.map((name) => `${name} is ${COUNTERPARTS.get(name) ?? "not offered"}`);
  return named.length > 0 ? `> This page names the tools of /mcp. Here, ${meanings.join("; ")}.\n\n` : "";
}
