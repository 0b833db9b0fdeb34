/** Works out the fields that earlier code did not store. It changes memory only, and gives the same at every load. */
import { describeFailedItems } from "../iteration/failed-items.ts";
import type { Task } from "./records.ts";
import type { State } from "./state.ts";

/** How that code worded the failure of a call that the other side had not turned down. */
const UNFIT_RESULT = /^The (output|result) (does not fit outputSchema|is )/;
const UNKNOWN_OUTCOME =
  /^(The call (timed out|was interrupted)|It was interrupted|The command |The reply to |Connection ")|^[A-Z]+ \S+ (answered 5|got no complete reply)/;

export function upgradeTask(state: State, task: Task): void {
  if (task.status === "success" && task.count !== undefined && !task.partial) {
    task.partial = describeFailedItems(state, task);
  }
  if (task.repeatable === undefined || task.effect) return;
  // A read and an idempotent call were stored alike.
  task.effect = task.repeatable ? "reads" : "writes";
  if (task.repeatable) return;
  const { status, stage, turnedDown, error = "" } = task;
  if (status === "success" || stage !== "act" || turnedDown || UNFIT_RESULT.test(error)) task.changed = true;
  else if (UNKNOWN_OUTCOME.test(error)) task.uncertain = true;
}
