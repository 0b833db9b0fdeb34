import type { JsonObject } from "../../basics/json.ts";

export type Risk = "read-only" | "writes" | "destructive";

export interface Annotated {
  name: string;
  annotations?: { readOnlyHint?: boolean; destructiveHint?: boolean };
}

/** As much of an MCP tool as the checks need. */
export interface ToolDescription {
  inputSchema?: JsonObject;
  outputSchema?: JsonObject;
  annotations?: Annotated["annotations"];
}

const WORST_FIRST: Risk[] = ["destructive", "writes", "read-only"];
const READING_WORD = /^(browse|describe|fetch|find|get|health|inspect|list|read|scan|search|show|status)$/;
const WRITING_WORD = /^(add|and|create|mark|or|post|put|run|send|set|start|stop|update|write)$/;
const DESTRUCTIVE_WORD = /^(delete|destroy|drop|erase|purge|remove|revoke|rollback|shutdown|terminate|truncate|wipe)$/;

/** What a call may do: what the tool's annotations say, else what its name suggests. */
export function riskOf({ name, annotations }: Annotated): Risk {
  if (annotations?.readOnlyHint === true) return "read-only";
  return (annotations?.destructiveHint ?? soundsDestructive(name)) ? "destructive" : "writes";
}

/** As `riskOf`, but a name such as `list_orders` counts as read-only. That guess is good enough only for advice. */
export function riskOfTool(name: string, { annotations }: ToolDescription = {}): Risk {
  const risk = riskOf({ name, annotations });
  if (risk !== "writes" || annotations?.readOnlyHint === false) return risk;
  const has = (pattern: RegExp): boolean => wordsOf(name).some((word) => pattern.test(word));
  return has(READING_WORD) && !has(WRITING_WORD) ? "read-only" : risk;
}

export function worst(risks: (Risk | undefined)[]): Risk | undefined {
  return WORST_FIRST.find((risk) => risks.includes(risk));
}

export function soundsDestructive(name: string): boolean {
  const words = wordsOf(name);
  return words.some((word) => DESTRUCTIVE_WORD.test(word)) || /\bpower ?off\b/.test(words.join(" "));
}

/** @example wordsOf("vm_forceDelete") // ["vm", "force", "delete"] */
export function wordsOf(name: string): string[] {
  return name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
}
