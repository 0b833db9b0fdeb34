/** A tool's task, as both protocol generations describe it. */
import { type CallToolResult, CLIENT_CAPABILITIES_META_KEY, isSpecType } from "@modelcontextprotocol/client";
import type { InputRequest } from "../../basics/describe-input-request.ts";
import type { JsonObject } from "../../basics/json.ts";
import { repairResult } from "../client/repair-result.ts";
import { ConnectionError } from "../connection-error.ts";

/**
 * What a 2026 request says that it can take. A 2025 client declares nothing: it would have to do so for the whole
 * session, and tools that have a fallback would then ask questions that must be answered while the call is open.
 */
export const CAPABILITIES_META = {
  [CLIENT_CAPABILITIES_META_KEY]: {
    elicitation: { form: {}, url: {} },
    extensions: { "io.modelcontextprotocol/tasks": {} },
  },
};

/** All that is needed to ask after a task, with no handshake. */
export interface TaskHandle {
  taskId: string;
  modern: boolean;
  protocolVersion: string;
  sessionId?: string;
}

export interface Working {
  status: "working";
  message?: string;
  /** How often the server wants to be asked. */
  intervalMs?: number;
}

/** What a call answers when the server has taken it on as a task. */
export interface TaskCreated {
  resultType: "task";
  handle: TaskHandle;
  state: Working;
}

export type TaskState =
  | Working
  | { status: "input_required"; requests: Record<string, InputRequest> }
  | { status: "completed"; result: CallToolResult }
  | { status: "failed"; reason: string };

export function isTaskCreated(reply: object): reply is TaskCreated {
  return "resultType" in reply && reply.resultType === "task";
}

export function workingOf({ statusMessage, pollIntervalMs, pollInterval }: JsonObject): Working {
  const interval = pollIntervalMs ?? pollInterval;
  return {
    status: "working",
    message: typeof statusMessage === "string" ? statusMessage : undefined,
    intervalMs: typeof interval === "number" ? interval : undefined,
  };
}

export function completedWith(result: JsonObject): TaskState {
  const repaired = repairResult("tools/call", result, false);
  if (isSpecType.CallToolResult(repaired)) return { status: "completed", result: repaired as CallToolResult };
  throw new ConnectionError("The task has completed, but what it gave is no result of a tool.");
}
