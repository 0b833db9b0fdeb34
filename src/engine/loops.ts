import { KEYS, type Task } from "./records.ts";
import type { State } from "./state.ts";
import { failWith, storeOutput, succeed, takeUp, update } from "./tasks.ts";

/** Looks at a loop's latest iteration: waits for it, goes round again, or ends the step with its output. */
export function turnLoop(state: State, parent: Task): void {
  const count = parent.count ?? 1;
  const latest = takeUp(state, parent.step, count - 1);
  if (latest.status === "error") failWith(state, parent, latest);
  if (latest.status !== "success") return;

  if (latest.last) {
    storeOutput(state, parent, state.ledger.json(KEYS.task(latest.id)));
    succeed(state, parent);
    return;
  }
  update(state, parent, { status: "iterating", count: count + 1 });
  const next = takeUp(state, parent.step, count);
  const { delayMs } = state.stepOf(parent).loop ?? {};
  if (delayMs) update(state, next, { status: "delayed", wakeAt: state.now + Math.ceil(delayMs) });
}
