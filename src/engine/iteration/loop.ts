import { KEYS, type Task } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { failWith, storeOutput, succeed, takeUp, update } from "../state/tasks.ts";
import { describeFailedItems } from "./failed-items.ts";
import { demandRoom } from "./iteration-limit.ts";

/** @throws ValueError */
export function startLoop(state: State, parent: Task): void {
  demandRoom(state, parent, 1);
  update(state, parent, { status: "iterating", count: parent.count ?? 1 });
}

/** Looks at a loop's latest iteration: waits for it, goes round again, or ends the step with its output. @throws ValueError */
export function turnLoop(state: State, parent: Task): void {
  const count = parent.count ?? 1;
  const latest = takeUp(state, parent.step, count - 1);
  if (latest.status === "error") failWith(state, parent, latest);
  if (latest.status !== "success") return;

  if (latest.last) {
    storeOutput(state, parent, state.storage.json(KEYS.task(latest.id)));
    parent.partial = describeFailedItems(state, parent);
    succeed(state, parent);
    return;
  }
  demandRoom(state, parent, count + 1);
  update(state, parent, { status: "iterating", count: count + 1 });
  const next = takeUp(state, parent.step, count);
  const { delayMs } = state.stepOf(parent).loop ?? {};
  if (delayMs) update(state, next, { status: "delayed", wakeAt: state.now + Math.ceil(delayMs) });
}
