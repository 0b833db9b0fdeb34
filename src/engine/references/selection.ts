/** With `forEach.onceBy`, the iterations go through only some items of the list. */
import { parentOf } from "../state/nesting.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";

/** For each iteration of a step that has begun to iterate, the positions of its items in the list. */
export function selectionOf(state: State, parent: Task): number[][] | undefined {
  if (state.stepOf(parent).forEach?.onceBy === undefined || iterationCount(parent) === undefined) return undefined;
  return state.storage.value(KEYS.selection(parent.id)) as number[][];
}

/** The positions of an iteration's items. There are none if other runs took them before a resume or a retry. */
export function positionsOf(state: State, task: Task): number[] | undefined {
  if (task.index === undefined || state.stepOf(task).forEach?.onceBy === undefined) return undefined;
  const parent = parentOf(state, task);
  return parent && selectionOf(state, parent)?.[task.index];
}
