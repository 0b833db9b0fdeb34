import { listNames } from "../../language/nearest.ts";
import { refuse, type Verdict } from "../events.ts";
import { close, revise } from "../scheduling/ending.ts";
import { deadlineFrom, startExecution } from "../scheduling/starting.ts";
import { KEYS, type Task } from "../state/records.ts";
import { hasEnded, type State } from "../state/state.ts";
import { remove } from "../state/tasks.ts";
import { findStaleTasks } from "./stale.ts";

export function resumeExecution(state: State, by: string): Verdict {
  const { execution } = state;
  if (!state.ended) return refuse("conflict", `The execution is ${execution.status}, so there is nothing to resume.`);
  if (execution.rollback)
    return refuse("conflict", "The execution was rolled back, so it cannot resume. Start a new one.");

  const { failed, misled, reopened } = findStaleTasks(state);
  const rerun = [...failed, ...misled];
  if (execution.status === "success" && rerun.length === 0) {
    return refuse("conflict", "The execution succeeded and no step failed. Start a new one to run it again.");
  }
  if (execution.bailedAt && ![...rerun, ...reopened].some((task) => task.id === execution.bailedAt)) {
    return refuse("conflict", `"${execution.bailedAt}" ended the execution with bail, and would do so again.`);
  }
  const discarded = [...misled, ...failed.filter((task) => !keepsItsWork(task))];
  const owners = new Set(discarded.map((task) => task.id));
  const stuckAt = new Set(failed.map((task) => task.errand?.id));
  const errands = [...state.tasks.values()].filter((task) => owners.has(task.owner ?? "") || stuckAt.has(task.id));
  const busy = [...discarded, ...errands].find((task) => !hasEnded(task));
  if (busy)
    return refuse("conflict", `"${busy.id}" must run again, but its call is under way. Resume when it has ended.`);

  for (const task of [...discarded, ...errands]) remove(state, task);
  for (const task of failed.filter(keepsItsWork)) close(state, task);
  for (const { errand } of state.tasks.values()) {
    // A check that failed after the end was denied its other attempts. Its owner must not pay for that.
    const cutShort = errand?.role === "verify" ? state.tasks.get(errand.id) : undefined;
    if (cutShort?.status === "error") close(state, cutShort);
  }
  for (const parent of reopened) {
    state.storage.forget(KEYS.task(parent.id));
    close(state, parent);
  }
  const afresh = {
    endedAt: undefined,
    error: undefined,
    outputBytes: undefined,
    bailedAt: undefined,
    refused: undefined,
  };
  const deadlineAt = deadlineFrom(state, Math.max(state.now, execution.startAt));
  revise(state, { ...afresh, deadlineAt, status: "enqueued", resumes: execution.resumes + 1 }, { type: "resumed", by });
  if (execution.startedAt === undefined && execution.startAt > state.now)
    return { success: true, message: "It starts at the time that it was set for.", rerun: [] };
  startExecution(state);

  const names = rerun.map((task) => task.id);
  const message = names.length > 0 ? `These run again: ${listNames(names)}.` : "It goes on from where it stopped.";
  return { success: true, message, rerun: names };
}

/**
 * A failed transform never repeats a call that changed something, a child that failed is resumed and not replaced,
 * and a conversation goes on from the errand that failed.
 */
function keepsItsWork({ stage, repeatable, child, errand }: Task): boolean {
  return (stage === "transform" && !repeatable) || (stage === "act" && (child ?? errand) !== undefined);
}
