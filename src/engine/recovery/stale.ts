import { stepsNamedBy } from "../../language/graph.ts";
import { toIndex } from "../../language/references/lookup.ts";
import { readsOf } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";
import { failsItsStep } from "../model/conversations.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";
import { iterationsOf } from "../state/transitions.ts";

/** How much of a step's output is about to change: all of it, or the items at these indexes. */
type Extent = "all" | Set<number>;

export interface StaleTasks {
  failed: Task[];
  /** Tasks that read the `null` of a failed task, directly or through other steps. */
  outdated: Task[];
  /** Parents that keep some of their iterations, and have to gather them again. */
  reopened: Task[];
}

/** Works out what a resume must run again. It goes item by item, so one failed item reruns one item downstream. */
export function findStaleTasks(state: State): StaleTasks {
  const changing = new Map<string, Extent>();
  const stale: StaleTasks = { failed: [], outdated: [], reopened: [] };

  for (const step of state.plan.order.map((name) => state.plan.step(name))) {
    const task = state.tasks.get(step.name);
    if (!task) continue;
    const iterations = iterationsOf(state, task);
    const outdated = outdatedExtentOf(state, step, changing);

    const wasSkippedWith = (name: string): boolean =>
      changing.has(name) && state.tasks.get(name)?.state.status === "skipped";
    if (outdated === "all" || (task.state.status === "skipped" && step.dependencies.some(wasSkippedWith))) {
      stale.outdated.push(task, ...iterations);
      changing.set(step.name, "all");
    } else if (iterationCount(task) === undefined) {
      if (!hasFailed(state, task)) continue;
      stale.failed.push(task);
      changing.set(step.name, "all");
    } else {
      const again = new Set(outdated);
      for (const iteration of iterations) {
        const { index = 0 } = iteration;
        const failed = hasFailed(state, iteration);
        if (outdated.has(index)) stale.outdated.push(iteration);
        else if (failed) stale.failed.push(iteration);
        if (failed) again.add(index);
      }
      if (again.size === 0 && task.state.status !== "error") continue;
      stale.reopened.push(task);
      changing.set(step.name, task.state.status === "error" ? "all" : again);
    }
  }
  return stale;
}

/** A model step that was cancelled during a call counts as failed if that call failed afterwards. */
function hasFailed(state: State, task: Task): boolean {
  const subtask = task.subtasks?.awaited && state.tasks.get(task.subtasks.awaited.id);
  return task.state.status === "error" || (subtask !== undefined && failsItsStep(subtask));
}

/** How much of a step read something that is about to change. */
function outdatedExtentOf(state: State, step: Step, changing: Map<string, Extent>): Extent {
  if (stepsNamedBy(step).some((name) => changing.has(name))) return "all";
  const batch = step.forEach?.batch ?? 1;
  let items = new Set<number>();
  for (const { root, path, place, readsError } of readsOf(step, state.plan.steps)) {
    const extent = changing.get(root);
    if (extent === undefined || place[0] === "compensate") continue;
    if (extent === "all" || readsError) return "all";
    const [key] = path;
    if (key === undefined && place[0] === "forEach") items = new Set([...extent].map((at) => Math.floor(at / batch)));
    else if (key === undefined || extent.has(toIndex(key) ?? -1)) return "all";
  }
  return items;
}
