/** A parent's side of a workflow step. */
import { LIMITS } from "../../language/limits.ts";
import { listNames } from "../../language/nearest.ts";
import { ValueError } from "../../language/value-error.ts";
import { ACCEPTED, type ChildReport, type RollbackReport, type Verdict } from "../events.ts";
import { describePartialChild, warningsBefore } from "../iteration/failed-items.ts";
import { dropChild } from "../recovery/effects.ts";
import { acceptResult } from "../scheduling/results.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { OutboxMessage, ParentLink, Task } from "../state/records.ts";
import { addWarning } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { fail, orFail, succeed, update } from "../state/tasks.ts";
import { discard, post } from "./outbox.ts";

/** Asks the task's child to run or to roll back. A task keeps its child: a further attempt resumes it. */
export function callOnChild(state: State, task: Task): void {
  const { execution, snapshot, tasks } = state;
  if ((snapshot.depth ?? 0) >= LIMITS.workflowDepth) {
    throw new ValueError(`Workflows are nested more than ${LIMITS.workflowDepth} deep, which is the limit.`);
  }
  // A child whose output was turned down has succeeded, and cannot be resumed.
  if (task.turnedDown) dropChild(state, task);
  task.turnedDown = undefined;
  const undoing = task.role === "rollback" ? tasks.get(task.owner ?? "")?.child : undefined;
  task.child ??= undoing ?? `${execution.id}.${++execution.children}`;
  task.ticket = post(state, { type: undoing ? "rollback" : "run", to: task.child, taskId: task.id });
  task.childPhase = undefined;
  task.childSerial = undefined;
  task.childEffects = undefined;
}

/** What a letter tells the child of the task that sent it. */
export function linkTo(state: State, task: Task, ticket: number): ParentLink {
  const warnings = warningsBefore(state, task.step);
  return { id: state.execution.id, taskId: task.id, ticket, ...(warnings.length > 0 && { warnings }) };
}

/** The task that still waits for the answer to a letter. */
export function taskAwaiting(state: State, taskId: string | undefined, ticket: number): Task | undefined {
  const task = state.tasks.get(taskId ?? "");
  return task?.status === "waiting" && task.ticket === ticket ? task : undefined;
}

/** `refusal` says why there is no child: it could not be started, or it is gone. */
export function messageDelivered(state: State, letter: OutboxMessage, refusal?: string): Verdict {
  discard(state, letter);
  const task = taskAwaiting(state, letter.taskId, letter.number);
  if (!task || refusal === undefined) return ACCEPTED;
  task.child = undefined;
  // A step may be closed before its child is started, and then there is nothing to undo.
  const owner = state.tasks.get(task.owner ?? "");
  const neverRan = task.role === "rollback" && owner?.status !== "success" && !owner?.childEffects;
  if (neverRan) childRolledBack(state, task);
  else fail(state, task, refusal);
  return ACCEPTED;
}

export function childReported(state: State, report: ChildReport): Verdict {
  const task = taskAwaiting(state, report.taskId, report.ticket);
  if (!task || (report.serial ?? Infinity) < (task.childSerial ?? 0)) return ACCEPTED;
  task.childEffects = report.effects;
  if (report.phase !== "ended") {
    update(state, task, {
      status: "waiting",
      wakeAt: task.wakeAt,
      childPhase: report.phase,
      childSerial: report.serial,
    });
  } else if (task.role === "rollback") {
    childRolledBack(state, task, report.rollback);
  } else if (report.status === "success" && !report.rollback) {
    task.partial = describePartialChild(report.failedItems);
    orFail(state, task, () => acceptResult(state, task, report.output));
  } else {
    // What was rolled back cannot resume, so a further attempt starts a new child.
    if (report.rollback) dropChild(state, task);
    const cause = report.error ?? `It was ${report.rollback ? "rolled back" : "cancelled"}.`;
    // A person who has said no is not asked again by a retry.
    task.refused = report.refused;
    (report.refused ? fail : failAttempt)(state, task, `Workflow "${report.workflowId}": ${cause}`);
  }
  return ACCEPTED;
}

function childRolledBack(state: State, task: Task, rollback?: RollbackReport): void {
  const { undone = [], failed = [], irreversible = [] } = rollback ?? {};
  if (irreversible.length > 0) {
    addWarning(
      state,
      `Step "${task.owner}": there was no way to undo these steps of its child: ${listNames(irreversible)}.`,
    );
  }
  task.undidNothing = undone.length === 0;
  if (failed.length > 0) fail(state, task, `These steps of the child could not be undone: ${listNames(failed)}.`);
  else succeed(state, task);
}
