/** One run of a block: a task that is `running` while the tasks of its steps work. */
import { describePartialBlock } from "../iteration/failed-items.ts";
import { clearForRerun } from "../recovery/rerun.ts";
import { findStaleForRetry } from "../recovery/stale.ts";
import { acceptUnchecked } from "../scheduling/results.ts";
import { graphOutput, walkFromRoots } from "../scheduling/steps.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";
import { orFail, setState } from "../state/transitions.ts";
import { stopSteps } from "./stopping.ts";

/** How soon a retry looks again whether a call of the attempt before it has ended. */
const RECHECK_MS = 1_000;

/** Starts an attempt. The steps that succeeded in an earlier one are kept, unless `verify` rejected their work. */
export function startBlock(state: State, block: Task): void {
  const busy = block.progress && clearForRerun(state, findStaleForRetry(state, block));
  if (busy) {
    setState(state, block, { status: "delayed", wakeAt: state.now + RECHECK_MS });
    return;
  }
  const timeoutMs = state.stepOf(block).config?.timeoutMs;
  block.progress = { kind: "block" };
  block.attempt.stage = "act";
  block.output.rejected = undefined;
  state.unmet.delete(block);
  setState(state, block, { status: "running", wakeAt: timeoutMs && state.now + Math.ceil(timeoutMs) });
}

/** Starts the steps of a running block, or makes its output once all have ended. */
export function advanceBlock(state: State, block: Task): void {
  const unmet = state.unmet.get(block) ?? walkFromRoots(state, block);
  if (unmet.size > 0) return;
  block.output.partial = describePartialBlock(state, block);
  orFail(state, block, () => acceptUnchecked(state, block, graphOutput(state, block) ?? null));
  // A notification may have outlasted its wait.
  stopSteps(state, block);
}
