import { holds } from "../../language/condition.ts";
import { scopeOf } from "../references/scope.ts";
import { idSeenFrom } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";

/** @throws ValueError if `when` cannot be tested. */
export function isToBeSkipped(state: State, task: Task): boolean {
  if (task.subtask) return false;
  const { when, whenPerItem, dependencies, config } = state.stepOf(task);
  const isIteration = task.index !== undefined;
  const followsSkipped =
    !isIteration &&
    dependencies.some((name) => state.tasks.get(idSeenFrom(state, task, name))?.state.status === "skipped");
  if (followsSkipped && config?.onSkipped !== "run") return true;
  return when !== undefined && whenPerItem === isIteration && !holds(when, scopeOf(state, task));
}
