/** A `forEach` goes on past an item that fails. Whoever relies on its output is told that it is partial. */

import { shorten } from "../../basics/json.ts";
import { formatCount } from "../../language/limits.ts";
import { blockOf, idIn, outwardsFrom, stepTasksIn } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { errorOf, iterationCount, type Task } from "../state/task.ts";
import { iterationsOf } from "../state/transitions.ts";

const MAX_LENGTH = 400;
const MAX_WARNINGS = 20;

/** What is missing from the output of a step whose iterations have all ended. */
export function describeFailedItems(state: State, parent: Task): string | undefined {
  const iterations = iterationsOf(state, parent);
  const share = (some: Task[]): string => `${formatCount(some.length)} of ${formatCount(iterations.length)}`;
  const failed = iterations.filter((task) => task.state.status === "error");
  const partial = iterations.filter((task) => task.state.status === "success" && task.output.partial);
  const sentences = [
    failed[0] && `${share(failed)} items failed. The first, ${failed[0].id}: ${errorOf(failed[0])}`,
    partial[0] && `${share(partial)} results are partial. The first, ${partial[0].id}: ${partial[0].output.partial}`,
  ];
  return sentences.flatMap((text) => (text ? shorten(text, MAX_LENGTH) : [])).join(" ") || undefined;
}

/** The first release did not store what an output lacks, so it is derived when the execution is loaded. */
export function restoreFailedItems(state: State, task: Task): void {
  if (task.state.status === "success" && iterationCount(task) !== undefined && !task.output.partial)
    task.output.partial = describeFailedItems(state, task);
}

/** What is missing from the output of a workflow step, from the warnings that its child reported. */
export function describePartialChild([first, ...others]: string[] = []): string | undefined {
  const more = others.length > 0 ? ` in ${others.length + 1} steps` : "";
  return first && shorten(`Its child workflow had failed items${more}. ${first}`, MAX_LENGTH);
}

/** What is missing from the output of a block whose steps have all ended. */
export function describePartialBlock(state: State, block: Task): string | undefined {
  const [first] = warningsOf(stepTasksIn(state, block));
  return first && shorten(first, MAX_LENGTH);
}

/** These warnings are derived from the tasks, so they go once a resume has made the items succeed. */
export function failedItemWarnings({ plan, tasks }: State): string[] {
  return warningsOf(plan.top.steps.map(({ name }) => tasks.get(name)));
}

/** The warnings of all steps that a task or a block around it depends on, directly or not, and those of the parent executions. */
export function warningsBefore(state: State, task: Task): string[] {
  const earlier = outwardsFrom(state, task).flatMap((level) => {
    const before = new Set(state.stepOf(level).dependencies);
    for (const name of before) for (const further of state.plan.step(name).dependencies) before.add(further);
    return [...before].map((name) => state.tasks.get(idIn(blockOf(state, level), name)));
  });
  return [...warningsOf(earlier), ...(state.execution.parent?.warnings ?? [])].slice(0, MAX_WARNINGS);
}

function warningsOf(tasks: (Task | undefined)[]): string[] {
  const warnings: string[] = [];
  for (const task of tasks) {
    if (task?.state.status === "success" && task.output.partial)
      warnings.push(`Step "${task.id}": ${task.output.partial}`);
  }
  return warnings.slice(0, MAX_WARNINGS);
}
