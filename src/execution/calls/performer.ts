import type { Call } from "../../actions/performer.ts";
import type { Outcome } from "../../engine/events.ts";
import type { Work } from "../../engine/scheduling/jobs.ts";
import type { Continuation } from "../../language/actions/suspension.ts";

/** Runs code to its end, and tells what that cost. */
export type Compute = (work: Work) => Outcome & { workMs?: number };

/** Performs the actions of one execution. The runner decides when, and records what happened. */
export interface Performer {
  /** Makes a call to the outside. It answers the result, or throws. */
  call(work: Work, call: Call): Promise<unknown>;
  /** Stops the work that a server holds for a call that was given up. */
  abandon(continuation: Continuation): Promise<void>;
  loadCompute(): Promise<Compute>;
  /** Starts to close each open session. The next call looks its server up afresh. */
  closeSessions(): Promise<void>[];
}
