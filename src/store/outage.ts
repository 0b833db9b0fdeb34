import { ValueError } from "../language/value-error.ts";

/** D1 did not answer. That is no fault of the step that asked, so it costs no attempt. */
export class Outage extends Error {}

/** Wraps a look-up in D1, so that any failure but a `ValueError` is thrown as an `Outage`. */
export function guarded<Args extends unknown[], Result>(
  lookUp: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  return (...args) =>
    lookUp(...args).catch((error: unknown) => {
      throw error instanceof ValueError ? error : new Outage(`A look-up failed: ${error}`, { cause: error });
    });
}
