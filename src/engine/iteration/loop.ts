import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";
import { ensureTask, failWithIteration, setIterating, setState, storeOutput, succeed } from "../state/transitions.ts";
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
  const latest = ensureTask(state, parent.step, count - 1);
  if (latest.state.status === "error") failWithIteration(state, parent, latest);
  if (latest.state.status !== "success") return;

  if (latest.output.endsLoop) {
    storeOutput(state, parent, state.storage.json(KEYS.task(latest.id)));
    parent.output.partial = describeFailedItems(state, parent);
    succeed(state, parent);
    return;
  }
  checkIterationLimit(state, parent, count + 1);
  setIterating(state, parent, count + 1);
  const next = ensureTask(state, parent.step, count);
  const { delayMs } = state.stepOf(parent).loop ?? {};
  if (delayMs) setState(state, next, { status: "delayed", wakeAt: state.now + Math.ceil(delayMs) });
}
