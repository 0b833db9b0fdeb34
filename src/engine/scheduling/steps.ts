/** The graph: each step starts the moment that the last of its dependencies ends. */

import { holds } from "../../language/condition.ts";
import { resolve } from "../../language/references/resolve.ts";
import { isGate } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import { readOutput } from "../state/outputs.ts";
import { scopeOf } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { type Task, wasRefused } from "../state/task.ts";
import { ensureTask } from "../state/transitions.ts";
import { failAtStep, succeedExecution } from "./ending.ts";

/**
 * Goes through the graph from its roots. A step that has ended unblocks its dependents at once, so this is how an
 * execution starts, how it goes on after a load, and how it resumes.
 */
export function walkFromRoots(state: State): void {
  state.windows.clear();
  for (const { name, dependencies } of state.plan.steps.values()) state.unmet.set(name, dependencies.length);
  for (const [name, unmet] of state.unmet) if (unmet === 0) ensureTask(state, name);
}

export function stepEnded(state: State, task: Task): void {
  if (!state.running || state.unmet.get(task.step) !== 0) return;
  const step = state.stepOf(task);
  if (task.state.status === "error" && (step.config?.onError !== "continue" || isGate(step.action))) {
    failAtStep(state, step.name, task.state.error, isGate(step.action) || wasRefused(task));
    return;
  }
  if (task.state.status === "success") testBail(state, task);
  if (!state.running) return;

  state.unmet.delete(step.name);
  for (const name of step.dependents) {
    const unmet = (state.unmet.get(name) ?? 0) - 1;
    state.unmet.set(name, unmet);
    if (unmet === 0) ensureTask(state, name);
  }
  if (state.unmet.size === 0) succeedExecution(state, () => finalOutput(state));
}

function testBail(state: State, task: Task): void {
  const { bail = false, name } = state.stepOf(task);
  try {
    if (typeof bail === "boolean" ? bail : holds(bail, scopeOf(state, task))) {
      succeedExecution(state, () => wholeOutput(state, name), name);
    }
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    failAtStep(state, name, `bail: ${error.message}`);
  }
}

function finalOutput(state: State): unknown {
  const { workflow, steps } = state.plan;
  if (workflow.output !== undefined) return resolve(workflow.output, scopeOf(state));
  const last = [...steps.values()].filter((step) => step.dependents.length === 0).map((step) => step.name);
  if (last.length === 1 && last[0] !== undefined) return wholeOutput(state, last[0]);
  const taken = last.filter((name) => state.tasks.get(name)?.state.status !== "skipped");
  return Object.fromEntries(taken.map((name) => [name, wholeOutput(state, name)]));
}

function wholeOutput(state: State, step: string): unknown {
  const found = readOutput(state, step, []);
  return "value" in found ? found.value : null;
}
