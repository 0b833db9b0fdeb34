import { cancelTask } from "../scheduling/ending.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { childIdOf, hasEnded, isRepeatable, type Task } from "../state/task.ts";
import { removeTask } from "../state/transitions.ts";
import type { StaleTasks } from "./stale.ts";

/**
 * Removes or cancels stale tasks, so that the next walk of their graph runs them again. If one that must go has a
 * call under way, nothing is changed and that task is returned.
 */
export function clearForRerun(state: State, { failed, outdated, reopened, kept }: StaleTasks): Task | undefined {
  const continued = failed.filter(keepsItsWork);
  const owners = [...outdated, ...failed.filter((task) => !keepsItsWork(task))];
  const awaited = [...continued, ...reopened].flatMap((task) => awaitedBy(state, task) ?? []);
  const discarded = [...owners, ...owners.flatMap((task) => [...state.subtasks.of(task.id)]), ...awaited];
  const busy = discarded.find((task) => !hasEnded(task));
  if (busy) return busy;

  for (const task of discarded) removeTask(state, task);
  for (const task of continued) cancelTask(state, task);
  for (const task of kept) {
    // A verify that failed after its owner was cancelled got no retries. It runs again, so that the owner loses no attempt.
    const subtask = awaitedBy(state, task);
    if (subtask?.subtask?.role === "verify" && subtask.state.status === "error") cancelTask(state, subtask);
  }
  for (const task of reopened) {
    state.storage.forget(KEYS.task(task.id));
    // A block makes its output again, so a check of the old one has no say.
    task.attempt.stage = "act";
    if (task.subtasks) task.subtasks.awaited = undefined;
    cancelTask(state, task);
  }
  return undefined;
}

/**
 * Whether a failed task continues where it stopped, instead of starting over. A failed transform must not repeat a
 * call that changed something, a failed child is resumed, a conversation continues at the subtask that failed, and a
 * block keeps the steps that succeeded.
 */
function keepsItsWork(task: Task): boolean {
  const { stage } = task.attempt;
  if (stage === "transform") return !isRepeatable(task);
  if (stage === "verify") return false;
  return task.progress?.kind === "block" || (childIdOf(task) ?? task.subtasks?.awaited) !== undefined;
}

function awaitedBy({ tasks }: State, { subtasks }: Task): Task | undefined {
  return subtasks?.awaited && tasks.get(subtasks.awaited.id);
}
