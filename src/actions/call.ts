import type { Segment } from "../language/references/resolve.ts";

/** What an action that reaches outside is given. */
export interface Call {
  input: unknown;
  /** The action's `url`, `shell` or `prompt`, with its references read. */
  segments: Segment[];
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
