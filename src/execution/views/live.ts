import { deepEqual } from "../../basics/json.ts";
import type { Status } from "./status.ts";
import type { StepState } from "./step-result.ts";

/** All that a follower sees of an execution at one moment. */
export interface Picture {
  item: Status;
  steps: StepState[];
}

/** What a follower is sent: `steps` holds only those that are new or have changed. */
export interface Update extends Picture {
  /** The ids of steps that are gone, as after a resume. */
  removed: string[];
}

/** The difference between two pictures; `undefined` if there is none. */
export function updateBetween(before: Picture | undefined, { item, steps }: Picture): Update | undefined {
  const known = new Map(before?.steps.map((step) => [step.step_id, step]));
  const changed = steps.filter((step) => !deepEqual(step, known.get(step.step_id)));
  for (const step of steps) known.delete(step.step_id);
  const alike = changed.length === 0 && known.size === 0 && deepEqual(item, before?.item);
  return alike ? undefined : { item, steps: changed, removed: [...known.keys()] };
}
