import { actionCallsOf } from "../action-calls.ts";
import { type ToolDescription, type Tools, toolKey } from "../analysis/step-schemas.ts";
import { type Action, isModel } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { isToolPattern, matchesTool } from "../tool-pattern.ts";
import { type Risk, riskOf, soundsDestructive, wordsOf } from "./risk.ts";

const WORST_FIRST: Risk[] = ["destructive", "writes", "read-only"];
const READING_WORD = /^(browse|describe|fetch|find|get|health|inspect|list|read|scan|search|show|status)$/;
const WRITING_WORD = /^(add|and|create|mark|or|post|put|run|send|set|start|stop|update|write)$/;
const DESTRUCTIVE_COMMAND = /^(dd|kill|killall|mkfs(\..+)?|pkill|prune|reboot|rm|rmdir|rmi|shred|unlink|--?delete)$/;

/** The worst that a step and its `verify` may do. Code, sleeps and signals reach nothing outside, and have no risk. */
export function riskOfStep(step: Step, tools: Tools): Risk | undefined {
  const forward = actionCallsOf(step).filter(({ path }) => path[0] !== "compensate");
  const offered = isModel(step.action) ? (step.action.tools ?? []) : [];
  return worst([
    ...forward.map(({ path, actionCall }) => riskOfAction(actionCall.action, tools.get(toolKey(step, path)))),
    ...offered.map((entry = "") => riskOfOffered(step, entry, tools)),
  ]);
}

function riskOfOffered(step: Step, entry: string, tools: Tools): Risk | undefined {
  const keyOf = (name: string): string => toolKey(step, ["tools", name]);
  if (!isToolPattern(entry)) return riskOfTool(entry, tools.get(keyOf(entry)));
  const matches = [...tools].filter(([key]) => matchesTool(keyOf(entry), key));
  if (matches.length > 0) return worst(matches.map(([key, tool]) => riskOfTool(key.slice(keyOf("").length), tool)));
  // With no list of tools at hand, a pattern may stand for anything that its prefix does not rule out.
  return riskOfTool(entry) === "read-only" ? "read-only" : "destructive";
}

function worst(risks: (Risk | undefined)[]): Risk | undefined {
  return WORST_FIRST.find((risk) => risks.includes(risk));
}

function riskOfAction(action: Action, tool: ToolDescription | undefined): Risk | undefined {
  if ("toolName" in action) return riskOfTool(action.toolName, tool);
  if ("url" in action) return riskOfMethod(action.method?.toUpperCase() ?? "GET");
  if ("shell" in action) return action.shell.split(/[\s;&|()`'"]+/).some(destroys) ? "destructive" : "writes";
  return "workflowId" in action || "instruction" in action ? "writes" : undefined;
}

function riskOfTool(name: string, { annotations }: ToolDescription = {}): Risk {
  const risk = riskOf({ name, annotations });
  if (risk !== "writes" || annotations?.readOnlyHint === false) return risk;
  const has = (pattern: RegExp): boolean => wordsOf(name).some((word) => pattern.test(word));
  return has(READING_WORD) && !has(WRITING_WORD) ? "read-only" : risk;
}

function riskOfMethod(method: string): Risk {
  if (method === "DELETE") return "destructive";
  return ["GET", "HEAD", "OPTIONS"].includes(method) ? "read-only" : "writes";
}

/** `rm`, `/bin/rm` and `delete-bucket` do. A flag such as `--rm`, a file's name and a reference do not. */
function destroys(word: string): boolean {
  const command = word.slice(word.lastIndexOf("/") + 1);
  return DESTRUCTIVE_COMMAND.test(command) || (/^[a-z][\w-]*$/i.test(word) && soundsDestructive(word));
}
