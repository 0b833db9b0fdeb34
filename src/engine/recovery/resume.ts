import { listNames } from "../../language/nearest.ts";
import { refuse, type Verdict } from "../events.ts";
import { cancelTask, updateExecution } from "../scheduling/ending.ts";
import { deadlineFrom, startExecution } from "../scheduling/starting.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { childIdOf, hasEnded, isRepeatable, type Task } from "../state/task.ts";
import { removeTask } from "../state/transitions.ts";
import { clearCatch, isCatchUnderWay } from "./catch.ts";
import { findStaleTasks } from "./stale.ts";

export function resumeExecution(state: State, by: string): Verdict {
  const { execution } = state;
  if (!state.ended) return refuse("conflict", `The execution is ${execution.status}, so there is nothing to resume.`);
  if (execution.rollback)
    return refuse("conflict", "The execution was rolled back, so it cannot resume. Start a new one.");
  if (isCatchUnderWay(state))
    return refuse("conflict", "The catch of its failure is under way. Resume when that has ended.");

  const { failed, outdated, reopened } = findStaleTasks(state);
  const rerun = [...failed, ...outdated];
  if (execution.status === "success" && rerun.length === 0) {
    return refuse("conflict", "The execution succeeded and no step failed. Start a new one to run it again.");
  }
  if (execution.bailedAt && ![...rerun, ...reopened].some((task) => task.id === execution.bailedAt)) {
    return refuse("conflict", `"${execution.bailedAt}" ended the execution with bail, and would do so again.`);
  }
  const discarded = [...outdated, ...failed.filter((task) => !keepsItsWork(task))];
  const owners = new Set(discarded.map((task) => task.id));
  const awaited = new Set(failed.map((task) => task.subtasks?.awaited?.id));
  const subtasks = [...state.tasks.values()].filter(
    (task) => owners.has(task.subtask?.owner ?? "") || awaited.has(task.id),
  );
  const busy = [...discarded, ...subtasks].find((task) => !hasEnded(task));
  if (busy)
    return refuse("conflict", `"${busy.id}" must run again, but its call is under way. Resume when it has ended.`);

  clearCatch(state);
  for (const task of [...discarded, ...subtasks]) removeTask(state, task);
  for (const task of failed.filter(keepsItsWork)) cancelTask(state, task);
  for (const task of state.tasks.values()) {
    // A verify that failed after the execution ended got no retries. It runs again, so that its owner loses no attempt.
    const ref = task.subtasks?.awaited;
    const cutShort = ref?.role === "verify" ? state.tasks.get(ref.id) : undefined;
    if (cutShort?.state.status === "error") cancelTask(state, cutShort);
  }
  for (const parent of reopened) {
    state.storage.forget(KEYS.task(parent.id));
    cancelTask(state, parent);
  }
  const cleared = {
    endedAt: undefined,
    error: undefined,
    outputBytes: undefined,
    bailedAt: undefined,
    refused: undefined,
  };
  const deadlineAt = deadlineFrom(state, Math.max(state.now, execution.startAt));
  updateExecution(
    state,
    { ...cleared, deadlineAt, status: "enqueued", resumes: execution.resumes + 1 },
    { type: "resumed", by },
  );
  if (execution.startedAt === undefined && execution.startAt > state.now)
    return { success: true, message: "It starts at the time that it was set for.", rerun: [] };
  startExecution(state);

  const names = rerun.map((task) => task.id);
  const message = names.length > 0 ? `These run again: ${listNames(names)}.` : "It goes on from where it stopped.";
  return { success: true, message, rerun: names };
}

/**
 * Whether a failed task continues where it stopped, instead of starting over. A failed transform must not repeat a
 * call that changed something, a failed child is resumed, and a conversation continues at the subtask that failed.
 */
function keepsItsWork(task: Task): boolean {
  const { stage } = task.attempt;
  if (stage === "transform") return !isRepeatable(task);
  return stage === "act" && (childIdOf(task) ?? task.subtasks?.awaited) !== undefined;
}
