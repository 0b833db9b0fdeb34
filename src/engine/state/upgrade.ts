import type { StoredTask } from "./codec.ts";

/** How the first release worded the failure of a call that the other side had not rejected. */
const INVALID_RESULT = /^The (output|result) (does not fit outputSchema|is )/;
const UNKNOWN_OUTCOME =
  /^(The call (timed out|was interrupted)|It was interrupted|The command |The reply to |Connection ")|^[A-Z]+ \S+ (answered 5|got no complete reply)/;

/** The first release did not store the effects of calls, so they are inferred, in the same way at every load. */
export function upgradeTask(task: StoredTask): StoredTask {
  if (task.repeatable === undefined || task.effect) return task;
  // A read and an idempotent call were stored alike.
  if (task.repeatable) return { ...task, effect: "reads" };
  const { status, stage, turnedDown, error = "" } = task;
  if (status === "success" || stage !== "act" || turnedDown || INVALID_RESULT.test(error))
    return { ...task, effect: "writes", changed: true };
  return { ...task, effect: "writes", uncertain: UNKNOWN_OUTCOME.test(error) || undefined };
}
