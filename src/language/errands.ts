import type { Path } from "../basics/json.ts";
import type { Errand } from "./schema/action.ts";
import type { Step } from "./schema/step.ts";

/** An action with its input and settings: a step's own, or one of its errands. */
export type Deed = Pick<Step, "action" | "input" | "config" | "outputSchema">;

export function isErrand(value: Step["verify"]): value is Errand {
  return value !== undefined && "action" in value;
}

/** Every action of a step, its own first, each with its path from the step. */
export function deedsOf(step: Step): { path: Path; deed: Deed }[] {
  const errands = (["verify", "compensate"] as const).flatMap((field) => {
    const errand = step[field];
    return isErrand(errand) ? [{ path: [field], deed: errand }] : [];
  });
  const notify =
    "notify" in step.action && isErrand(step.action.notify)
      ? [{ path: ["action", "notify"], deed: step.action.notify }]
      : [];
  return [{ path: [], deed: step }, ...notify, ...errands];
}
