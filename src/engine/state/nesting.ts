/**
 * Finding tasks through blocks. A step in a block has a task for each run of the block. Its id is the step's name
 * with the index of each iteration around it, outermost first: `line[0][2]`.
 */
import type { Graph } from "./plan.ts";
import type { State } from "./state.ts";
import type { Task } from "./task.ts";

/** The id of a step's task in one run of its block, or outside all blocks. */
export function idIn(block: Task | undefined, step: string): string {
  return block ? step + block.id.slice(block.step.length) : step;
}

/** The run of a block that a task is in. */
export function blockOf({ tasks }: State, task: Task): Task | undefined {
  return task.block === undefined ? undefined : tasks.get(task.block);
}

/** The id of the task that a step's name means to the task `from`, or to the workflow's `output`. */
export function idSeenFrom(state: State, from: Task | undefined, step: string): string {
  const home = state.plan.steps.get(step)?.block?.name;
  if (home === undefined) return step;
  let block = from;
  while (block && block.step !== home) block = blockOf(state, block);
  return idIn(block, step);
}

/** The task of the step that an iteration, or a subtask of one, belongs to. */
export function parentOf(state: State, iteration: Task): Task | undefined {
  return state.tasks.get(idIn(blockOf(state, iteration), iteration.step));
}

/** The task itself, then the runs of the blocks around it from the inside out. */
export function outwardsFrom(state: State, task: Task | undefined): Task[] {
  const tasks: Task[] = [];
  for (let next = task; next; next = blockOf(state, next)) tasks.push(next);
  return tasks;
}

/** The steps of a block, or without one those of the workflow. */
export function graphOf(state: State, block: Task | undefined): Graph {
  return (block && state.stepOf(block).inner) ?? state.plan.top;
}

/** The tasks of the steps that have started in one run of a block. */
export function stepTasksIn(state: State, block: Task): Task[] {
  return (state.stepOf(block).inner?.steps ?? []).flatMap(({ name }) => state.tasks.get(idIn(block, name)) ?? []);
}
