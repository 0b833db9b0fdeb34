import { shorten } from "../../basics/json.ts";
import { MASK } from "../../basics/masking/masker.ts";
import type { Job, Outcome } from "../../engine/events.ts";
import { taskOf } from "../../engine/scheduling/jobs.ts";
import { isNotification } from "../../engine/state/task.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { Suspended, type Suspension, type ToolProgress } from "../../language/actions/suspension.ts";
import { ValueError } from "../../language/value-error.ts";
import { logFault } from "../../platform/log.ts";
import type { RunnerContext } from "../runner-context.ts";

const ALTERED = `Its result held a credential or an approval link, which was replaced by "${MASK}". Later steps read that.`;

const PROGRESS_LENGTH = 200;

/** Gives the engine a job's outcome. All that comes back from code or a server passes here, and has its secrets masked. */
export function report(context: RunnerContext, job: Job, outcome: Outcome): void {
  context.send({ type: "finish", job, outcome: masked(context, job, outcome) });
}

export function reportProgress(context: RunnerContext, job: Job, { progress, total, message }: ToolProgress): void {
  const masked = message && shorten(context.secrets.maskMessage(message), PROGRESS_LENGTH);
  context.send({ type: "progress", job, progress: { progress, total, message: masked } });
}

export function outcomeOfError({ state, secrets }: RunnerContext, job: Job, error: unknown): Outcome {
  if (error instanceof Suspended) return { suspend: error.suspension };
  if (error instanceof ValueError) return { error: error.message, final: true };
  if (error instanceof ActionError) {
    return { error: error.message, rejected: error instanceof RejectedError, retryAfterMs: error.retryAfterMs };
  }
  const message = secrets.maskMessage(error instanceof Error ? error.message : String(error));
  logFault("job failed unexpectedly", message, { execution: state.execution.id, step: job.taskId });
  return { error: message };
}

function masked({ state, secrets }: RunnerContext, job: Job, outcome: Outcome): Outcome {
  const logs = outcome.logs?.map(({ level, message }) => ({ level, message: secrets.maskMessage(message) }));
  if ("error" in outcome) return { ...outcome, logs, error: secrets.maskMessage(outcome.error) };
  try {
    if ("suspend" in outcome) return maskedSuspension(secrets, outcome.suspend);
    const value = secrets.mask(outcome.value);
    // No warning for a notification: chat servers echo the approval link, and no step reads that result.
    const isAltered = value !== outcome.value && !isNotification(taskOf(state, job));
    return { logs, value, warning: isAltered ? ALTERED : undefined };
  } catch {
    return { logs, error: "The output is nested deeper than the limit of 100 levels.", final: true };
  }
}

/** A continuation must go back to its server unchanged, so one that holds a secret cannot be stored at all. */
function maskedSuspension(secrets: RunnerContext["secrets"], suspension: Suspension): Outcome {
  if ("continuation" in suspension && secrets.mask(suspension.continuation) !== suspension.continuation)
    return {
      error: "The tool wants to go on later, but its state holds a secret, which is never stored.",
      final: true,
    };
  return {
    suspend: suspension.on === "answer" ? { ...suspension, question: secrets.mask(suspension.question) } : suspension,
  };
}
