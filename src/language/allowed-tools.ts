import { actionCallsIn } from "./actions/action-calls.ts";
import type { Actions } from "./actions/catch.ts";
import { definitionOf } from "./actions/registry.ts";
import { listNames } from "./nearest.ts";
import { matchesTool } from "./tool-pattern.ts";

/**
 * Why a workflow goes beyond an allow-list, if it does. `holder` names the key that has the list.
 * A pattern among a model's tools passes only if the list covers all that it could match.
 */
export function whyNotAllowed(
  workflow: Actions,
  allowed: string[] | undefined,
  holder = "this key",
): string | undefined {
  if (!allowed) return undefined;
  for (const { step, actionCall } of actionCallsIn(workflow)) {
    const entries = definitionOf(actionCall.action).allowListEntries(actionCall.action);
    const name = entries.find((entry) => entry && !isAllowed(entry, allowed));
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
