import { admissionDueAt, advanceAdmission } from "../admission/admission.ts";
import { timeOutBlock } from "../blocks/stopping.ts";
import type { Failure } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { remindersOf } from "../state/task.ts";
import { setState } from "../state/transitions.ts";
import { wake } from "../suspensions/suspensions.ts";
import { remind } from "../waits/reminders.ts";
import { endWait } from "../waits/waits.ts";
import { drainWorkQueue } from "./advance.ts";
import { failExecution } from "./ending.ts";
import { retry } from "./retries.ts";

/** When the execution next has something to do by itself. */
export function nextWakeAt(state: State): number | undefined {
  const { status, deadlineAt = Infinity } = state.execution;
  if (status === "enqueued") return admissionDueAt(state);
  const at = Math.min(state.timers.earliest()?.at ?? Infinity, state.running ? deadlineAt : Infinity);
  return Number.isFinite(at) ? at : undefined;
}

/** Fires all that is due, in order. It runs before every event, so an expired wait takes no signal even if the alarm is late. */
export function fireDueTimers(state: State): void {
  for (let at = nextWakeAt(state); at !== undefined && at <= state.now; at = nextWakeAt(state)) {
    const timer = state.timers.earliest();
    if (state.execution.status === "enqueued") advanceAdmission(state);
    else if (timer?.at !== at) failExecution(state, pastDeadline(state));
    else if (timer.task.state.status === "backoff") retry(state, timer.task);
    else if (timer.task.state.status === "delayed") setState(state, timer.task, { status: "ready" });
    else if (timer.task.state.status === "suspended") wake(state, timer.task);
    else if (remindersOf(timer.task)?.dueAt === at) remind(state, timer.task);
    else if (timer.task.state.status === "throttled")
      setState(state, timer.task, { ...timer.task.state, wakeAt: undefined });
    else if (timer.task.state.status === "running") timeOutBlock(state, timer.task);
    else endWait(state, timer.task);
    drainWorkQueue(state);
  }
}

function pastDeadline(state: State): Failure {
  const [first] = state.live;
  const place = first ? ` while "${first.id}" was under way` : "";
  const message = `The execution timed out: it passed its deadline of ${state.plan.workflow.timeoutMs} ms${place}.`;
  return { step: first?.step ?? null, message };
}
