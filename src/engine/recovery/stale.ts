import { continued } from "../../language/graph.ts";
import { toIndex } from "../../language/references/lookup.ts";
import { readsOf } from "../../language/references/sites.ts";
import type { Step } from "../../language/schema/step.ts";
import { failsItsStep } from "../model/conversations.ts";
import type { Task } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { iterationsOf } from "../state/tasks.ts";

/** How much of a step's output is about to change: all of it, or the items at these indexes. */
type Extent = "all" | Set<number>;

export interface StaleTasks {
  failed: Task[];
  /** They read the `null` of a failure, at first hand or through other steps. */
  misled: Task[];
  /** Parents that keep some of their iterations, and have to gather them again. */
  reopened: Task[];
}

/** Works out what a resume must run again. It goes item by item, so one failed item reruns one item downstream. */
export function findStaleTasks(state: State): StaleTasks {
  const changing = new Map<string, Extent>();
  const stale: StaleTasks = { failed: [], misled: [], reopened: [] };

  for (const step of state.plan.order.map((name) => state.plan.step(name))) {
    const task = state.tasks.get(step.name);
    if (!task) continue;
    const iterations = iterationsOf(state, task);
    const misread = misreadBy(state, step, changing);

    const wasSkippedWith = (name: string): boolean => changing.has(name) && state.tasks.get(name)?.status === "skipped";
    if (misread === "all" || (task.status === "skipped" && step.dependencies.some(wasSkippedWith))) {
      stale.misled.push(task, ...iterations);
      changing.set(step.name, "all");
    } else if (task.count === undefined) {
      if (!hasFailed(state, task)) continue;
      stale.failed.push(task);
      changing.set(step.name, "all");
    } else {
      const again = new Set(misread);
      for (const iteration of iterations) {
        const { index = 0 } = iteration;
        const failed = hasFailed(state, iteration);
        if (misread.has(index)) stale.misled.push(iteration);
        else if (failed) stale.failed.push(iteration);
        if (failed) again.add(index);
      }
      if (again.size === 0 && task.status !== "error") continue;
      stale.reopened.push(task);
      changing.set(step.name, task.status === "error" ? "all" : again);
    }
  }
  return stale;
}

/** A model step that was closed with a call under way has not yet heard how that call ended. */
function hasFailed(state: State, task: Task): boolean {
  const errand = task.errand && state.tasks.get(task.errand.id);
  return task.status === "error" || (errand !== undefined && failsItsStep(errand));
}

/** How much of a step read something that is about to change. */
function misreadBy(state: State, step: Step, changing: Map<string, Extent>): Extent {
  if (continued(step).some((name) => changing.has(name))) return "all";
  let items = new Set<number>();
  for (const { root, path, place } of readsOf(step, state.plan.steps)) {
    const extent = changing.get(root);
    if (extent === undefined || place[0] === "compensate") continue;
    if (extent === "all") return "all";
    const [key] = path;
    if (key === undefined && place[0] === "forEach") items = extent;
    else if (key === undefined || extent.has(toIndex(key) ?? -1)) return "all";
  }
  return items;
}
