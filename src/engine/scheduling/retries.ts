import { LIMITS } from "../../language/limits.ts";
import { isGate, isModel } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import { noteInterruption } from "../recovery/effects.ts";
import type { Task } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { appendLogs, fail, readable, update } from "../state/tasks.ts";

const MAX_BACKOFF_MS = 5 * 60_000;
const MAX_JITTER = 0.1;
const MAX_INTERRUPTIONS = 3;

/** Ends an attempt, and schedules the next if there is one. */
export function failAttempt(state: State, task: Task, error: string, retryAfterMs = 0): void {
  const { action, config: { maxAttempts = DEFAULTS.maxAttempts, backoffMs = DEFAULTS.backoffMs } = {} } =
    state.actionCallOf(task);
  // A model step's attempts are those of its requests: starting over would repeat its tool calls.
  if (
    task.attempt >= maxAttempts ||
    isGate(action) ||
    !(state.running || task.role === "compensate") ||
    (isModel(action) && !task.role)
  ) {
    fail(state, task, error);
    return;
  }
  const jitter = 1 + MAX_JITTER * fractionOf(`${state.execution.id} ${task.id} ${task.attempt}`);
  const backoff = Math.min(backoffMs * 2 ** (task.attempt - 1) * jitter, MAX_BACKOFF_MS);
  const wakeAt = state.now + Math.ceil(Math.max(backoff, Math.min(retryAfterMs, LIMITS.waitMs)));
  appendLogs(state, task, [{ level: "error", message: `Attempt ${task.attempt} failed: ${readable(error)}` }]);
  if (task.stage === "verify") task.turnedDown = true;
  update(state, task, { status: "backoff", stage: "act", wakeAt, error: readable(error) });
}

export function retry(state: State, task: Task): void {
  update(state, task, { status: "ready", attempt: task.attempt + 1, interruptions: undefined });
}

/** Deals with a call that was recorded by an instance that is gone. */
export function recoverCall(state: State, task: Task): void {
  const interruptions = (task.interruptions ?? 0) + 1;
  const repeatable = task.repeatable || task.stage === "transform";
  task.interruptions = interruptions;
  noteInterruption(task);
  if (!repeatable) {
    failAttempt(state, task, "The call was interrupted by a restart, and its outcome is unknown.");
  } else if (interruptions < MAX_INTERRUPTIONS) {
    update(state, task, { status: "ready" });
  } else {
    const error = `It was interrupted ${interruptions} times in a row, and its outcome is unknown.`;
    // Code is over in an instant, so it was the cause. A call may only have been under way at each restart.
    if (state.computes(task)) fail(state, task, `${error} It may need more memory or CPU than a Worker has.`);
    else failAttempt(state, task, error);
  }
}

/** Spreads retries out without a source of randomness (FNV-1a). */
function fractionOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0) / 2 ** 32;
}
