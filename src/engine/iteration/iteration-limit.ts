/** Every iteration has a record in memory, so an execution has room for only so many. */
import { formatCount, LIMITS } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import { type PlannedStep, repeats } from "../state/plan.ts";
import type { State } from "../state/state.ts";
import { iterationCount, type Task } from "../state/task.ts";

/**
 * Refuses `count` iterations of a step if the execution would pass its limit. Steps that are bound to go through as
 * many items count already, so that the refusal comes before the work and not in the middle of it.
 * @throws ValueError
 */
export function checkIterationLimit(state: State, parent: Task, count: number): void {
  const added = count - (iterationCount(parent) ?? 0);
  if (added <= 0) return;
  state.nestedIterations ??= countNested(state);
  const step = state.stepOf(parent);
  const nested = state.nestedIterations + (step.block ? added * tasksPerRun(step) : 0);
  const total = nested + countOutsideBlocks(state, parent, count);
  if (total > LIMITS.iterations) {
    throw new ValueError(
      `The execution would run ${formatCount(total)} items and loop iterations over all its steps, counting each step ` +
        `in a repeated block; the limit is ${formatCount(LIMITS.iterations)}. Group the items into batches, or give ` +
        "each batch to a child workflow.",
    );
  }
  state.nestedIterations = nested;
}

function countOutsideBlocks(state: State, parent: Task, count: number): number {
  const { plan, tasks } = state;
  const own = parent.block === undefined ? state.stepOf(parent).forEach : undefined;
  const counts = new Map<string, number>();
  const expectedCount = ({ name, forEach, list }: PlannedStep): number => {
    if (!forEach || forEach.onceBy !== undefined || !plan.unconditional.has(name)) return 0;
    if (forEach.ref === own?.ref && forEach.batch === own.batch) return count;
    const items = list?.path.length === 0 && plan.steps.get(list.root)?.forEach ? (counts.get(list.root) ?? 0) : 0;
    return Math.ceil(items / (forEach.batch ?? 1));
  };
  let total = 0;
  for (const step of plan.repeating) {
    const expected = step.name === parent.step ? count : (iterationCount(tasks.get(step.name)) ?? expectedCount(step));
    counts.set(step.name, expected);
    total += expected * tasksPerRun(step);
  }
  return total;
}

function countNested(state: State): number {
  let total = 0;
  for (const task of state.tasks.values()) {
    if (task.block !== undefined) total += (iterationCount(task) ?? 0) * tasksPerRun(state.stepOf(task));
  }
  return total;
}

/** The iterations of a repeating step in a block are counted when that step starts. */
function tasksPerRun({ inner }: PlannedStep): number {
  return (inner?.steps ?? []).reduce((sum, step) => sum + (repeats(step) ? 1 : tasksPerRun(step)), 1);
}
