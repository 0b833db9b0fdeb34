import { actionCallsOf } from "../actions/action-calls.ts";
import { definitionOf } from "../actions/registry.ts";
import { type Tools, toolKey } from "../analysis/step-schemas.ts";
import type { Step } from "../schema/step.ts";
import { isToolPattern, matchesTool } from "../tool-pattern.ts";
import { type Risk, type ToolDescription, worst } from "./risk.ts";

/** The worst that a step may do, leaving out its `compensate`. One that reaches nothing outside has no risk. */
export function riskOfStep(step: Step, tools: Tools): Risk | undefined {
  const prefix = toolKey(step, ["tools", ""]);
  const offered = (entry: string): [string, ToolDescription][] => {
    if (isToolPattern(entry)) {
      const matches = [...tools].filter(([key]) => matchesTool(prefix + entry, key));
      return matches.map(([key, tool]) => [key.slice(prefix.length), tool]);
    }
    const tool = tools.get(prefix + entry);
    return tool ? [[entry, tool]] : [];
  };
  const forward = actionCallsOf(step).filter(({ path }) => path[0] !== "compensate");
  return worst(
    forward.map(({ path, actionCall: { action } }) =>
      definitionOf(action).risk(action, { called: tools.get(toolKey(step, path)), offered }),
    ),
  );
}
