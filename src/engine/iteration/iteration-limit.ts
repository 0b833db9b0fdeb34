/** Every iteration has a record in memory, so an execution has room for only so many. */
import { formatCount, LIMITS } from "../../language/limits.ts";
import { wholeReference } from "../../language/references/parse.ts";
import { ValueError } from "../../language/value-error.ts";
import type { PlannedStep } from "../state/plan.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";

/**
 * Refuses `count` iterations of a step if the execution would pass its limit. Steps that are bound to go through as
 * many items count already, so that the refusal comes before the work and not in the middle of it.
 * @throws ValueError
 */
export function checkIterationLimit(state: State, parent: Task, count: number): void {
  if (count <= (iterationCount(parent) ?? 0)) return;
  const { plan, tasks } = state;
  const own = state.stepOf(parent).forEach;
  const counts = new Map<string, number>();
  const expectedCount = ({ name, forEach }: PlannedStep): number => {
    if (!forEach || !plan.unconditional.has(name)) return 0;
    if (forEach.ref === own?.ref && forEach.batch === own.batch) return count;
    const list = wholeReference(forEach.ref, plan.steps);
    const items = list?.path.length === 0 && plan.steps.get(list.root)?.forEach ? (counts.get(list.root) ?? 0) : 0;
    return Math.ceil(items / (forEach.batch ?? 1));
  };
  let total = 0;
  for (const step of plan.repeating) {
    const expected = step.name === parent.step ? count : (iterationCount(tasks.get(step.name)) ?? expectedCount(step));
    counts.set(step.name, expected);
    total += expected;
  }
  if (total <= LIMITS.iterations) return;
  throw new ValueError(
    `The execution would run ${formatCount(total)} items and loop iterations over all its steps; the limit is ` +
      `${formatCount(LIMITS.iterations)}. Group the items into batches, or give each batch to a child workflow.`,
  );
}
