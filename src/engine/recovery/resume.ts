import { listNames } from "../../language/nearest.ts";
import { advanceAdmission } from "../admission/admission.ts";
import { refuse, type Verdict } from "../events.ts";
import { updateExecution } from "../scheduling/ending.ts";
import { deadlineFrom } from "../scheduling/starting.ts";
import type { State } from "../state/state.ts";
import { clearCatch, isCatchUnderWay } from "./catch.ts";
import { clearForRerun } from "./rerun.ts";
import { findStaleForResume } from "./stale.ts";

export function resumeExecution(state: State, by: string): Verdict {
  const { execution } = state;
  if (!state.ended) return refuse("conflict", `The execution is ${execution.status}, so there is nothing to resume.`);
  if (execution.rollback)
    return refuse("conflict", "The execution was rolled back, so it cannot resume. Start a new one.");
  if (isCatchUnderWay(state))
    return refuse("conflict", "The catch of its failure is under way. Resume when that has ended.");

  const stale = findStaleForResume(state);
  const { failed, outdated, reopened } = stale;
  const rerun = [...failed, ...outdated];
  if (execution.status === "success" && rerun.length === 0) {
    return refuse("conflict", "The execution succeeded and no step failed. Start a new one to run it again.");
  }
  if (execution.bailedAt && ![...rerun, ...reopened].some((task) => task.id === execution.bailedAt)) {
    return refuse("conflict", `"${execution.bailedAt}" ended the execution with bail, and would do so again.`);
  }
  const busy = clearForRerun(state, stale);
  if (busy)
    return refuse("conflict", `"${busy.id}" must run again, but its call is under way. Resume when it has ended.`);

  clearCatch(state);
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
  // With a place still to give back, it goes on once that is done.
  if (!execution.claim) advanceAdmission(state);

  const names = rerun.map((task) => task.id);
  const message = names.length > 0 ? `These run again: ${listNames(names)}.` : "It goes on from where it stopped.";
  const turn = state.snapshot.flowControl?.concurrency ? " It needs a place under the concurrency limit first." : "";
  return { success: true, message: message + turn, rerun: names };
}
