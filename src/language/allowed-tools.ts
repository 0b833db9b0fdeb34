import { actionCallsOf } from "./action-calls.ts";
import { listNames } from "./nearest.ts";
import { type Action, type CodeAction, isModel, type WaitAction } from "./schema/action.ts";
import type { Step } from "./schema/step.ts";
import { matchesTool } from "./tool-pattern.ts";

/**
 * Why these steps go beyond an allow-list, if they do. `holder` names the key that has the list.
 * A pattern among a model's tools passes only if the list covers all that it could match.
 */
export function whyNotAllowed(steps: Step[], allowed: string[] | undefined, holder = "this key"): string | undefined {
  if (!allowed) return undefined;
  for (const step of steps) {
    const name = actionCallsOf(step)
      .flatMap(({ actionCall }) => toolsOf(actionCall.action))
      .find((name) => !isAllowed(name, allowed));
    if (name)
      return `Step "${step.name}" uses "${name}", and ${holder} allows only: ${listNames(allowed) || "no tool"}.`;
  }
  return undefined;
}

export function isAllowed(name: string, allowed: string[]): boolean {
  return allowed.some((entry) => matchesTool(entry, name));
}

/** The list that allows only what both allow. `undefined` allows everything. */
export function intersectTools(a: string[] | undefined, b: string[] | undefined): string[] | undefined {
  if (!a || !b) return a ?? b;
  return [...new Set([...a.filter((entry) => isAllowed(entry, b)), ...b.filter((entry) => isAllowed(entry, a))])];
}

/** HTTP and shell steps could reach any tool another way, so they count as tools too. */
function toolsOf(action: Action): string[] {
  if ("toolName" in action) return [action.toolName];
  if ("url" in action) return [":http"];
  if ("shell" in action) return [":shell"];
  if (isModel(action)) return action.tools ?? [];
  // A new kind of call does not compile until it is named above.
  action satisfies CodeAction | WaitAction;
  return [];
}
