import { LIMITS } from "../../language/limits.ts";
import { isGate, isModel } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import { noteInterruption } from "../recovery/effects.ts";
import type { State } from "../state/state.ts";
import { isRepeatable, type Task } from "../state/task.ts";
import { appendLogs, fail, setState, tidyError } from "../state/transitions.ts";

const MAX_BACKOFF_MS = 5 * 60_000;
const MAX_JITTER = 0.1;
const MAX_INTERRUPTIONS = 3;

/** Ends an attempt, and schedules the next if there is one. */
export function failAttempt(state: State, task: Task, error: string, retryAfterMs = 0): void {
  const { action, config: { maxAttempts = DEFAULTS.maxAttempts, backoffMs = DEFAULTS.backoffMs } = {} } =
    state.actionCallOf(task);
  // A model step retries each request, never the whole step: starting over would repeat its tool calls.
  if (
    task.attempt.number >= maxAttempts ||
    isGate(action) ||
    !(state.running || task.subtask?.role === "compensate" || task.subtask?.role === "catch") ||
    (isModel(action) && !task.subtask)
  ) {
    fail(state, task, error);
    return;
  }
  const jitter = 1 + MAX_JITTER * fractionOf(`${state.execution.id} ${task.id} ${task.attempt.number}`);
  const backoff = Math.min(backoffMs * 2 ** (task.attempt.number - 1) * jitter, MAX_BACKOFF_MS);
  const wakeAt = state.now + Math.ceil(Math.max(backoff, Math.min(retryAfterMs, LIMITS.waitMs)));
  appendLogs(state, task, [{ level: "error", message: `Attempt ${task.attempt.number} failed: ${tidyError(error)}` }]);
  if (task.attempt.stage === "verify") task.output.rejected = true;
  task.attempt = { ...task.attempt, stage: "act", lastError: tidyError(error) };
  setState(state, task, { status: "backoff", wakeAt });
}

export function retry(state: State, task: Task): void {
  task.attempt = { ...task.attempt, number: task.attempt.number + 1, interruptions: undefined };
  setState(state, task, { status: "ready" });
}

/** Repeats or fails a call that was under way when the object restarted. */
export function recoverCall(state: State, task: Task): void {
  const interruptions = (task.attempt.interruptions ?? 0) + 1;
  const repeatable = isRepeatable(task) || task.attempt.stage === "transform";
  task.attempt.interruptions = interruptions;
  noteInterruption(task);
  if (!repeatable) {
    failAttempt(state, task, "The call was interrupted by a restart, and its outcome is unknown.");
  } else if (interruptions < MAX_INTERRUPTIONS) {
    setState(state, task, { status: "ready" });
  } else {
    const error = `It was interrupted ${interruptions} times in a row, and its outcome is unknown.`;
    // Code runs only briefly, so it probably caused the restarts. A slow call may just have been caught by each.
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
