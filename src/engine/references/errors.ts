/** What `@ctx.errors.STEP` reads. It is derived from the tasks, and never stored. */
import type { Lookup } from "../../language/references/lookup.ts";
import type { State } from "../state/state.ts";
import { errorOf, type Task, type TaskState } from "../state/task.ts";
import { iterationsOf } from "../state/transitions.ts";

interface StepError {
  message: string | undefined;
  items?: { index: number | undefined; readonly item: unknown; message: string | undefined }[];
}

/** A `forEach` over the failed items reads them once for each, which must not go through all iterations every time. */
const ofSucceeded = new WeakMap<TaskState, StepError | null>();

/** The error of a step's task, or `null` if neither it nor any of its items failed. */
export function stepErrorOf(
  state: State,
  task: Task | undefined,
  itemOf: (iteration: Task) => Lookup,
): StepError | null {
  if (!task) return null;
  const known = ofSucceeded.get(task.state);
  if (known !== undefined) return known;

  const { forEach } = state.stepOf(task);
  const iterations = forEach ? iterationsOf(state, task) : [];
  const items = iterations.filter(hasFailed).map((iteration) => ({
    index: iteration.index,
    // Items are read on demand, since together they may be larger than memory.
    get item(): unknown {
      const found = itemOf(iteration);
      return "value" in found ? found.value : null;
    },
    message: errorOf(iteration),
  }));
  const message = hasFailed(task) ? errorOf(task) : (task.output.partial ?? items[0]?.message);
  const error = hasFailed(task) || items.length > 0 ? { message, ...(forEach && { items }) } : null;
  if (task.state.status === "success") ofSucceeded.set(task.state, error);
  return error;
}

function hasFailed(task: Task): boolean {
  return task.state.status === "error";
}
