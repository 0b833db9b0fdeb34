import { ActionError, RejectedError } from "../actions/call.ts";
import type { Job, Outcome } from "../engine/events.ts";
import { ValueError } from "../language/value-error.ts";
import { logFault } from "./log.ts";
import type { Workshop } from "./workshop.ts";

/** Tells the engine how a job fared. All that comes back from code or a server passes here, and loses its secrets. */
export function report(workshop: Workshop, job: Job, outcome: Outcome): void {
  workshop.send({ type: "finish", job, outcome: masked(workshop, outcome) });
}

export function outcomeOfError({ state, secrets }: Workshop, job: Job, error: unknown): Outcome {
  if (error instanceof ValueError) return { error: error.message, final: true };
  if (error instanceof ActionError) {
    return { error: error.message, rejected: error instanceof RejectedError, retryAfterMs: error.retryAfterMs };
  }
  const message = secrets.mask(error instanceof Error ? error.message : String(error));
  logFault("job failed unexpectedly", message, { execution: state.execution.id, step: job.taskId });
  return { error: message };
}

function masked({ secrets }: Workshop, outcome: Outcome): Outcome {
  const logs = outcome.logs?.map(({ level, message }) => ({ level, message: secrets.maskMessage(message) }));
  if ("error" in outcome) return { ...outcome, logs, error: secrets.maskMessage(outcome.error) };
  try {
    return { logs, value: secrets.mask(outcome.value) };
  } catch {
    return { logs, error: "The output is nested deeper than the limit of 100 levels.", final: true };
  }
}
