import type { Path } from "../basics/json.ts";
import type { Subtask } from "./schema/action.ts";
import type { Step } from "./schema/step.ts";

/** An action with its input and settings: a step's own, or one of its errands. */
export type ActionCall = Pick<Step, "action" | "input" | "config" | "outputSchema">;

export function isSubtask(value: Step["verify"]): value is Subtask {
  return value !== undefined && "action" in value;
}

/** Every action of a step, its own first, each with its path from the step. */
export function actionCallsOf(step: Step): { path: Path; actionCall: ActionCall }[] {
  const errands = (["verify", "compensate"] as const).flatMap((field) => {
    const errand = step[field];
    return isSubtask(errand) ? [{ path: [field], actionCall: errand }] : [];
  });
  const notify =
    "notify" in step.action && isSubtask(step.action.notify)
      ? [{ path: ["action", "notify"], actionCall: step.action.notify }]
      : [];
  return [{ path: [], actionCall: step }, ...notify, ...errands];
}
