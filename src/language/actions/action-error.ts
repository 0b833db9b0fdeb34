/** An attempt failed for a reason that the workflow's author should read. */
export class ActionError extends Error {
  readonly retryAfterMs?: number;

  constructor(message: string, retryAfterMs?: number) {
    super(message);
    this.retryAfterMs = retryAfterMs;
  }
}

/**
 * The call certainly had no effect: the other side turned it down, or it was never sent. After any other failure of
 * a call that has begun, a rollback must assume that it may have had one.
 */
export class RejectedError extends ActionError {}
