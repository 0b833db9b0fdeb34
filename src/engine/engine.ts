/**
 * The engine is pure. A state, an event and the time go in. Changes to store and commands to carry out come back.
 * It has no clock, no randomness and no I/O but reading stored values.
 *
 * An **execution** runs a snapshot of a **workflow**. Each **step** whose dependencies have ended gets a **task**,
 * and one more for each iteration of `forEach` or `loop`, and for each **subtask** such as `verify`. A task makes
 * **attempts** at its **action**:
 *
 *     ready ──► calling ──► success        code skips `calling`: running it twice does no harm
 *       │  ╲       │
 *       │   waiting┤                       for a signal, a time or a child
 *       │          ▼
 *       └◄───── backoff ──► error          when the attempts run out
 *
 * A call that cannot finish yet is `suspended`, and becomes `ready` again within the same attempt.
 *
 * A **block** is `running` while the tasks of its own steps work: they form a graph like the workflow's.
 *
 * Every change puts its task on a work queue, and `advance` does what the new status calls for. Steps count their
 * unmet dependencies, so an event costs the same however large the workflow is.
 *
 * Only what cannot be derived is stored. After a crash, `open` walks the graph from its roots: ended tasks unblock
 * their dependents, and what was about to start is started. It cannot know whether a call went through, so each
 * call is recorded as `calling` before it is made.
 *
 * Executions send each other messages through an outbox, which is stored like any other change.
 *
 * The caller must store the changes of an event, in one transaction, before it carries out the commands or
 * passes on the verdict.
 */

import { ValueError } from "../language/value-error.ts";
import { placeChanged, releaseWhenOver } from "./admission/admission.ts";
import { childReported, messageDelivered } from "./children/children.ts";
import { handleParentRequest, reportPhaseChange } from "./children/parent.ts";
import { ACCEPTED, type Event, refuse, type Transition, type Verdict } from "./events.ts";
import { restoreFailedItems } from "./iteration/failed-items.ts";
import { ownerReplied } from "./owners/replies.ts";
import { advanceCatch, cancelCatch } from "./recovery/catch.ts";
import { resumeExecution } from "./recovery/resume.ts";
import { requestRollback, undoNext } from "./recovery/rollback.ts";
import { drainWorkQueue } from "./scheduling/advance.ts";
import { fireDueTimers } from "./scheduling/clock.ts";
import { cancelExecution, updateExecution } from "./scheduling/ending.ts";
import { beginJob, finishJob, taskOf } from "./scheduling/jobs.ts";
import { recoverCall } from "./scheduling/retries.ts";
import { walkFromRoots } from "./scheduling/steps.ts";
import type { State } from "./state/state.ts";
import type { Task } from "./state/task.ts";
import { noteProgress, receiveAuthorization, receivePermit } from "./suspensions/suspensions.ts";
import { receiveKeyedSignal } from "./waits/keyed-signals.ts";
import { receiveSignal } from "./waits/signals.ts";
import { receiveSubmission } from "./waits/submissions.ts";

export function apply(state: State, event: Event, now: number): Transition {
  state.now = now;
  if (event.type === "open") open(state);
  fireDueTimers(state);
  const verdict = decide(state, event);
  do drainWorkQueue(state);
  while (undoNext(state) || advanceCatch(state));
  releaseWhenOver(state);
  const asking = state.asking.size > 0;
  if (asking !== Boolean(state.execution.asking)) updateExecution(state, { asking });
  const childAsking = state.askingThroughChild.size > 0;
  if (childAsking !== Boolean(state.execution.childAsking)) updateExecution(state, { childAsking });
  reportPhaseChange(state);
  return { changes: state.storage.takeChanges(), commands: state.commands.splice(0), verdict };
}

function open(state: State): void {
  for (const task of state.tasks.values()) restoreFailedItems(state, task);
  if (state.running) walkFromRoots(state);
  drainWorkQueue(state);
  for (const task of [...state.live]) {
    if (task.state.status === "calling") recoverCall(state, task);
    // The walk misses the iterations of a full window, and tasks that lie beyond a step that a resume runs again.
    else state.workQueue.add(task);
  }
  drainWorkQueue(state);
}

function decide(state: State, event: Event): Verdict {
  switch (event.type) {
    case "open":
    case "tick":
      return ACCEPTED;
    case "begin":
      return beginJob(state, event.job, event.effect);
    case "finish":
      return finishJob(state, event.job, event.outcome);
    case "interrupt":
      return interruptCall(state, taskOf(state, event.job));
    case "progress":
      return noteProgress(state, taskOf(state, event.job), event.progress);
    case "authorized":
      return receiveAuthorization(state, event.connectionId);
    case "permitted":
      return receivePermit(state, event.taskId);
    case "place":
      return placeChanged(state, event);
    case "signal":
      return refusingBadValues(() => receiveSignal(state, event));
    case "keyedSignal":
      return refusingBadValues(() => receiveKeyedSignal(state, event));
    case "submit":
      return refusingBadValues(() => receiveSubmission(state, event));
    case "cancel":
      return cancelCatch(state, event.by)
        ? { success: true, message: "The execution had failed already. Its catch is cancelled." }
        : cancelExecution(state, event.by);
    case "resume":
      return resumeExecution(state, event.by);
    case "rollback":
      return requestRollback(state, event.by);
    case "parent":
      return handleParentRequest(state, event.wish, event.link);
    case "child":
      return childReported(state, event.report);
    case "delivered":
      return event.message.request
        ? ownerReplied(state, event.message, event.reply)
        : messageDelivered(state, event.message, event.refusal);
    default:
      // During a deploy, a new Worker may reach an object that still runs the old code.
      event satisfies never;
      return refuse(
        "conflict",
        "The server is being updated, and does not know this request yet. Try again in a few minutes.",
      );
  }
}

function interruptCall(state: State, task: Task | undefined): Verdict {
  if (task?.state.status !== "calling") return refuse("conflict", "The step has no call under way.");
  recoverCall(state, task);
  return ACCEPTED;
}

function refusingBadValues(receive: () => Verdict): Verdict {
  try {
    return receive();
  } catch (error) {
    if (error instanceof ValueError) return refuse("invalid", error.message);
    throw error;
  }
}
