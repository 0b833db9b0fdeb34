import type { State } from "../../engine/state/state.ts";
import { iterationCount } from "../../engine/state/task.ts";
import { listNames } from "../../language/nearest.ts";

export interface Progress {
  /** Steps that have ended. One that is going through its items counts as a fraction. */
  done: number;
  total: number;
  message: string;
}

export function progressOf({ plan, unmet, windows, tasks, live }: State): Progress {
  const total = plan.top.steps.length;
  let done = total - (unmet.get(undefined)?.size ?? 0);
  for (const [id, { next, open }] of windows) {
    const parent = tasks.get(id);
    if (parent?.block === undefined) done += Math.max(next - open.size, 0) / (iterationCount(parent) || 1);
  }
  return { done, total, message: `Running: ${listNames(new Set([...live].map((task) => task.step)))}` };
}
