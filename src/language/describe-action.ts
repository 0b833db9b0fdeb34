import type { Action } from "./schema/action.ts";

export type ActionKind =
  "tool" | "code" | "http" | "shell" | "workflow" | "gate" | "signal" | "sleep" | "model" | "instruction";

/** An action in two words, for a graph: its kind, and what it acts on. */
export function describeAction(action: Action): { kind: ActionKind; subject: string } {
  if ("toolName" in action) return { kind: "tool", subject: action.toolName };
  if ("url" in action) return { kind: "http", subject: `${action.method?.toUpperCase() ?? "GET"} ${action.url}` };
  if ("shell" in action) return { kind: "shell", subject: action.shell };
  if ("workflowId" in action) return { kind: "workflow", subject: action.workflowId };
  if ("signalName" in action) return { kind: action.approval ? "gate" : "signal", subject: action.signalName };
  if ("sleepMs" in action) return { kind: "sleep", subject: `${action.sleepMs} ms` };
  if ("sleepUntil" in action) return { kind: "sleep", subject: `until ${action.sleepUntil}` };
  if ("prompt" in action) return { kind: "model", subject: action.prompt };
  if ("promptId" in action) return { kind: "model", subject: action.promptId };
  if ("instruction" in action) return { kind: "instruction", subject: action.instruction };
  return { kind: "code", subject: "" };
}
