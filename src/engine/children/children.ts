/** A parent's side of a workflow step. */
import { LIMITS } from "../../language/limits.ts";
import { listNames } from "../../language/nearest.ts";
import { ValueError } from "../../language/value-error.ts";
import { ACCEPTED, type ChildReport, type RollbackReport, type Verdict } from "../events.ts";
import { describePartialChild, warningsBefore } from "../iteration/failed-items.ts";
import { dropChild } from "../recovery/effects.ts";
import { addWarning } from "../references/scope.ts";
import { acceptResult } from "../scheduling/results.ts";
import { failAttempt } from "../scheduling/retries.ts";
import type { OutboxMessage, ParentLink } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { type ChildProgress, childIdOf, progressAs, type Task, wasRefused } from "../state/task.ts";
import { fail, orFail, setState, succeed } from "../state/transitions.ts";
import { enqueueMessage, removeMessage } from "./outbox.ts";

/** Asks the task's child to run or to roll back. A task keeps its child: a further attempt resumes it. */
export function requestChild(state: State, task: Task): void {
  const { execution, snapshot } = state;
  if ((snapshot.depth ?? 0) >= LIMITS.workflowDepth) {
    throw new ValueError(`Workflows are nested more than ${LIMITS.workflowDepth} deep, which is the limit.`);
  }
  // A child whose output `verify` rejected has succeeded, and cannot be resumed.
  if (task.output.rejected) dropChild(state, task);
  task.output.rejected = undefined;
  const undoing = task.subtask?.role === "rollback" ? childIdOf(state.ownerOf(task)) : undefined;
  const id = childIdOf(task) ?? undoing ?? `${execution.id}.${++execution.children}`;
  const request = enqueueMessage(state, { type: undoing ? "rollback" : "run", to: id, taskId: task.id });
  task.progress = { kind: "child", id, request, refused: wasRefused(task) };
}

/** What a message tells the child of the task that sent it. */
export function linkTo(state: State, task: Task, request: number): ParentLink {
  const warnings = warningsBefore(state, task);
  return { id: state.execution.id, taskId: task.id, ticket: request, ...(warnings.length > 0 && { warnings }) };
}

/** The task that still waits for the answer to a message. */
export function taskAwaiting(state: State, taskId: string | undefined, request: number): Task | undefined {
  const task = state.tasks.get(taskId ?? "");
  return task?.state.status === "waiting" && progressAs(task, "child")?.request === request ? task : undefined;
}

/** `refusal` says why there is no child: it could not be started, or it is gone. */
export function messageDelivered(state: State, message: OutboxMessage, refusal?: string): Verdict {
  removeMessage(state, message);
  if (message.type === "abandon" && refusal !== undefined)
    addWarning(state, `Step "${message.taskId}": its tool's task could not be cancelled, and may run on. ${refusal}`);
  const task = taskAwaiting(state, message.taskId, message.number);
  const child = progressAs(task, "child");
  if (!task || !child || refusal === undefined) return ACCEPTED;
  child.id = undefined;
  // A step may be cancelled before its child is started, and then there is nothing to undo.
  const owner = state.ownerOf(task);
  const neverRan =
    task.subtask?.role === "rollback" && owner?.state.status !== "success" && !progressAs(owner, "child")?.effects;
  if (neverRan) childRolledBack(state, task, child);
  else fail(state, task, refusal);
  return ACCEPTED;
}

export function childReported(state: State, report: ChildReport): Verdict {
  const task = taskAwaiting(state, report.taskId, report.ticket);
  const child = progressAs(task, "child");
  if (!task || !child || (report.serial ?? Infinity) < (child.serial ?? 0)) return ACCEPTED;
  child.effects = report.effects;
  if (report.phase !== "ended") {
    child.phase = report.phase;
    child.serial = report.serial;
    setState(state, task, task.state);
  } else if (task.subtask?.role === "rollback") {
    childRolledBack(state, task, child, report.rollback);
  } else if (report.status === "success" && !report.rollback) {
    task.output.partial = describePartialChild(report.failedItems);
    for (const warning of report.warnings ?? []) addWarning(state, `Step "${task.step}", in its child: ${warning}`);
    orFail(state, task, () => acceptResult(state, task, report.output));
  } else {
    // What was rolled back cannot resume, so a further attempt starts a new child.
    if (report.rollback) dropChild(state, task);
    const cause = report.error ?? `It was ${report.rollback ? "rolled back" : "cancelled"}.`;
    // A person who has said no is not asked again by a retry.
    child.refused = report.refused;
    (report.refused ? fail : failAttempt)(state, task, `Workflow "${report.workflowId}": ${cause}`);
  }
  return ACCEPTED;
}

function childRolledBack(state: State, task: Task, child: ChildProgress, rollback?: RollbackReport): void {
  const { undone = [], failed = [], irreversible = [] } = rollback ?? {};
  if (irreversible.length > 0) {
    addWarning(
      state,
      `Step "${task.subtask?.owner}": there was no way to undo these steps of its child: ${listNames(irreversible)}.`,
    );
  }
  child.undidNothing = undone.length === 0;
  if (failed.length > 0) fail(state, task, `These steps of the child could not be undone: ${listNames(failed)}.`);
  else succeed(state, task);
}
