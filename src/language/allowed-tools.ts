import { deedsOf } from "./errands.ts";
import { listNames } from "./nearest.ts";
import { type Action, type CodeAction, isModel, type WaitAction } from "./schema/action.ts";
import type { Step } from "./schema/step.ts";

/** Why these steps go beyond an allow-list, if they do. An entry that ends in `*` is a prefix. */
export function whyNotAllowed(steps: Step[], allowed: string[] | undefined): string | undefined {
  if (!allowed) return undefined;
  const isAllowed = (name: string): boolean =>
    allowed.some((entry) => (entry.endsWith("*") ? name.startsWith(entry.slice(0, -1)) : name === entry));
  for (const step of steps) {
    const name = deedsOf(step)
      .flatMap(({ deed }) => toolsOf(deed.action))
      .find((name) => !isAllowed(name));
    if (name)
      return `Step "${step.name}" uses "${name}", and this key allows only: ${listNames(allowed) || "no tool"}.`;
  }
  return undefined;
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
