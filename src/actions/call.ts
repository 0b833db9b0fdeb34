import type { Piece } from "../language/references/resolve.ts";

/** What an action that reaches outside is given. */
export interface Call {
  input: unknown;
  /** The action's `url`, `shell` or `prompt`, with its references read. */
  pieces: Piece[];
  /** Aborts when the attempt has timed out. */
  signal: AbortSignal;
  timeoutMs: number;
  idempotencyKey: string;
  /** Masks secrets in text that is about to be cut: half a secret would not be recognised later. */
  mask(text: string): string;
  /**
   * Records the call. An action does this last before the call is made, and not before it is sure to make it:
   * a crash from then on leaves the outcome unknown. Throws if the call is no longer wanted.
   */
  begin(effect: "reads" | "idempotent" | "writes"): void;
}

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
