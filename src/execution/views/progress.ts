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
  const total = plan.steps.size;
  let done = total - unmet.size;
  for (const [step, { next, open }] of windows)
    done += Math.max(next - open.size, 0) / (iterationCount(tasks.get(step)) || 1);
  return { done, total, message: `Running: ${listNames(new Set([...live].map((task) => task.step)))}` };
}
