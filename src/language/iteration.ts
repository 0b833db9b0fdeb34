import type { Path } from "../basics/json.ts";
import { toIndex } from "./references/lookup.ts";
import type { Step } from "./schema/step.ts";

/** Whether a step's output is the array of its iterations' outputs. */
export function gathersOutputs({ forEach, loop }: Step): boolean {
  return forEach !== undefined || loop?.collect === true;
}

/**
 * Where a path within the `@item` of an iteration lies in the step's list. A whole batch stands for its first item.
 * `chosen` are the positions of the items that `onceBy` gave to the iteration.
 */
export function pathInList({ forEach }: Step, index: number, path: Path, chosen?: number[]): Path {
  if (forEach?.batch === undefined) return [chosen?.[0] ?? index, ...path];
  const [offset = 0, ...rest] = path;
  const within = toIndex(offset) ?? 0;
  return [chosen?.[within] ?? index * forEach.batch + within, ...rest];
}
