/** A child's side of a workflow step. */
import { ACCEPTED, type ChildReport, type Verdict } from "../events.ts";
import { failedItemWarnings } from "../iteration/failed-items.ts";
import { resumeExecution } from "../recovery/resume.ts";
import { requestRollback } from "../recovery/rollback.ts";
import { remainingEffects, rollbackReport } from "../recovery/rollback-report.ts";
import { KEYS, type ParentLink, type Phase } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { isBlocked } from "../waits/waits.ts";
import { enqueueMessage } from "./outbox.ts";

/** Runs the child again, or rolls it back. A duplicate of a message has the same number, and is ignored. */
export function handleParentRequest(state: State, request: "run" | "rollback", link: ParentLink): Verdict {
  const { execution } = state;
  if (link.ticket <= (execution.parent?.ticket ?? 0)) return ACCEPTED;
  execution.parent = { ...link, told: "working" };
  state.saveExecution();
  // A refusal needs no reply of its own: the next report gives the child's status.
  if (request === "rollback") requestRollback(state, link.id);
  else if (execution.status !== "success") resumeExecution(state, link.id);
  return ACCEPTED;
}

/** Writes to the parent whenever the phase has changed, so that the parent never has to ask. */
export function reportPhaseChange(state: State): void {
  const { parent } = state.execution;
  if (!parent || parent.told === phaseForParent(state)) return;
  parent.told = phaseForParent(state);
  enqueueMessage(state, { type: "report", to: parent.id });
}

/** The report is made when its message is sent, so it is never out of date. */
export function reportToParent(state: State, { taskId, ticket }: ParentLink): ChildReport {
  const { status, error, refused, warnings, messages: serial } = state.execution;
  const output = status === "success" ? state.storage.value(KEYS.execution) : undefined;
  const { workflowId } = state.snapshot;
  const phase = phaseForParent(state);
  const report = { taskId, ticket, workflowId, serial, phase, status, error, refused, output };
  if (phase !== "ended") return report;
  const rollback = rollbackReport(state);
  return { ...report, rollback, effects: remainingEffects(state), failedItems: failedItemWarnings(state), warnings };
}

export function phaseOf(state: State): Phase {
  // Whoever hears of the end may start the next run at once, which must find what this one left with its owners.
  if (state.over) return state.ownerMessages.size > 0 || state.execution.claim ? "working" : "ended";
  return isBlocked(state) ? "blocked" : "working";
}

/** A parent shows its child's questions, so it also hears of one that is open beside other work. */
function phaseForParent(state: State): Phase {
  const phase = phaseOf(state);
  return phase === "working" && state.asking.size + state.askingThroughChild.size > 0 ? "asking" : phase;
}
