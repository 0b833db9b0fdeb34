import { holds } from "../../language/condition.ts";
import { formatCount, LIMITS } from "../../language/limits.ts";
import { addWarning, quietScopeOf } from "../references/scope.ts";
import { arrayBytes } from "../state/outputs.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";
import {
  ensureIteration,
  failWithIteration,
  iterationsOf,
  setIterating,
  setState,
  storeOutput,
  succeed,
} from "../state/transitions.ts";
import { describeFailedItems } from "./failed-items.ts";
import { checkIterationLimit } from "./iteration-limit.ts";

/** @throws ValueError */
export function startLoop(state: State, parent: Task): void {
  checkIterationLimit(state, parent, 1);
  setIterating(state, parent, iterationCount(parent) ?? 1);
}

/** Looks at a loop's latest iteration: waits for it, starts the next, or ends the step with its output. @throws ValueError */
export function advanceLoop(state: State, parent: Task): void {
  const count = iterationCount(parent) ?? 1;
  const latest = ensureIteration(state, parent, count - 1);
  if (latest.state.status === "error") failWithIteration(state, parent, latest);
  if (latest.state.status !== "success") return;

  if (latest.output.endsLoop) {
    endLoop(state, parent, latest);
    return;
  }
  checkIterationLimit(state, parent, count + 1);
  setIterating(state, parent, count + 1);
  const next = ensureIteration(state, parent, count);
  const { delayMs } = state.stepOf(parent).loop ?? {};
  if (delayMs) setState(state, next, { status: "delayed", wakeAt: state.now + Math.ceil(delayMs) });
}

/** @throws ValueError */
function endLoop(state: State, parent: Task, last: Task): void {
  const { loop } = state.stepOf(parent);
  if (loop && !state.isMocked(parent) && !holds(loop.until, quietScopeOf(state, last))) {
    const reached = `The loop stopped at maxIterations (${formatCount(iterationCount(parent) ?? 1)}) with "until" unmet`;
    const fix = `Raise loop.maxIterations, up to ${formatCount(LIMITS.loopIterations)}, or check loop.until.`;
    addWarning(state, `Step "${parent.step}": ${reached}, so its output may be incomplete. ${fix}`);
  }
  if (loop?.collect) parent.output.bytes = arrayBytes(iterationsOf(state, parent));
  else storeOutput(state, parent, state.storage.json(KEYS.task(last.id)));
  parent.output.partial = describeFailedItems(state, parent);
  succeed(state, parent);
}
