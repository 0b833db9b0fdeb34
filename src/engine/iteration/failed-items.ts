/** A `forEach` goes on past an item that fails. Whoever relies on its output is told that it is partial. */
import { shorten } from "../../basics/json.ts";
import { formatCount } from "../../language/limits.ts";
import type { Task } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { iterationsOf } from "../state/tasks.ts";

const MAX_LENGTH = 400;
const MAX_WARNINGS = 20;

/** What is missing from the output of a step whose iterations have all ended. */
export function describeFailedItems(state: State, parent: Task): string | undefined {
  const iterations = iterationsOf(state, parent);
  const share = (some: Task[]): string => `${formatCount(some.length)} of ${formatCount(iterations.length)}`;
  const failed = iterations.filter(({ status }) => status === "error");
  const partial = iterations.filter(({ status, partial }) => status === "success" && partial);
  const sentences = [
    failed[0] && `${share(failed)} items failed. The first, ${failed[0].id}: ${failed[0].error}`,
    partial[0] && `${share(partial)} results are partial. The first, ${partial[0].id}: ${partial[0].partial}`,
  ];
  return sentences.flatMap((text) => (text ? shorten(text, MAX_LENGTH) : [])).join(" ") || undefined;
}

/** The same for a workflow step, from the warnings that its child reported. */
export function describePartialChild([first, ...others]: string[] = []): string | undefined {
  const more = others.length > 0 ? ` in ${others.length + 1} steps` : "";
  return first && shorten(`Its child workflow had failed items${more}. ${first}`, MAX_LENGTH);
}

/** They are read from the tasks, so a resume that mends the items takes them away. */
export function failedItemWarnings(state: State, steps: Iterable<string> = state.plan.steps.keys()): string[] {
  const warnings: string[] = [];
  for (const name of steps) {
    const task = state.tasks.get(name);
    if (task?.status === "success" && task.partial) warnings.push(`Step "${name}": ${task.partial}`);
  }
  return warnings.slice(0, MAX_WARNINGS);
}

/** The warnings of all that a step follows: at any distance, and in the executions above this one too. */
export function warningsBefore(state: State, step: string): string[] {
  const before = new Set(state.plan.step(step).dependencies);
  for (const name of before) for (const further of state.plan.step(name).dependencies) before.add(further);
  const inherited = state.execution.parent?.warnings ?? [];
  return [...failedItemWarnings(state, before), ...inherited].slice(0, MAX_WARNINGS);
}
