/** The graph: each step starts the moment that the last of its dependencies ends. */

import { holds } from "../../language/condition.ts";
import { resolve } from "../../language/references/resolve.ts";
import { isGate } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import { failBlock } from "../blocks/stopping.ts";
import { scopeOf } from "../references/scope.ts";
import { blockOf, graphOf, idIn } from "../state/nesting.ts";
import { readOutput } from "../state/outputs.ts";
import type { State, Unmet } from "../state/state.ts";
import { type Task, wasRefused } from "../state/task.ts";
import { ensureStep } from "../state/transitions.ts";
import { failAtStep, succeedExecution } from "./ending.ts";

/**
 * Goes through the graph of a block, or of the workflow, from its roots. A step that has ended unblocks its dependents
 * at once, so this is how a graph starts, how it goes on after a load, and how it resumes or is retried.
 */
export function walkFromRoots(state: State, block?: Task): Unmet {
  if (!block) {
    state.windows.clear();
    state.unmet.clear();
  }
  const unmet: Unmet = new Map();
  state.unmet.set(block, unmet);
  for (const { name, dependencies } of graphOf(state, block).steps) {
    unmet.set(name, dependencies.length);
    if (dependencies.length === 0 && state.execution.stateRequest === undefined) ensureStep(state, name, block);
  }
  return unmet;
}

export function stepEnded(state: State, task: Task): void {
  const block = blockOf(state, task);
  const unmet = state.unmet.get(block);
  if (!state.running || unmet?.get(task.step) !== 0) return;
  const step = state.stepOf(task);
  if (task.state.status === "error" && failsItsGraph(state, task)) {
    if (block) failBlock(state, block, task);
    else failAtStep(state, step.name, task.state.error, isGate(step.action) || wasRefused(task));
    return;
  }
  if (task.state.status === "success") testBail(state, task);
  if (!state.running) return;

  unmet.delete(step.name);
  for (const name of step.dependents) {
    const left = (unmet.get(name) ?? 0) - 1;
    unmet.set(name, left);
    if (left === 0) ensureStep(state, name, block);
  }
  if (unmet.size > 0) return;
  if (block) state.workQueue.add(block);
  else succeedExecution(state, () => graphOutput(state, undefined));
}

/** Whether a step's failure is also that of the block or the execution that it is in. */
export function failsItsGraph(state: State, task: Task): boolean {
  const { config, action } = state.stepOf(task);
  return config?.onError !== "continue" || isGate(action);
}

function testBail(state: State, task: Task): void {
  const { bail = false, name } = state.stepOf(task);
  try {
    if (typeof bail === "boolean" ? bail : holds(bail, scopeOf(state, task))) {
      succeedExecution(state, () => wholeOutput(state, task.id), task.id);
    }
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    failAtStep(state, name, `bail: ${error.message}`);
  }
}

/** The output of a block, or of the workflow, whose steps have all ended. @throws ValueError */
export function graphOutput(state: State, block: Task | undefined): unknown {
  const { output, steps } = graphOf(state, block);
  if (output !== undefined) return resolve(output, scopeOf(state, block));
  const last = steps.filter((step) => step.dependents.length === 0).map((step) => step.name);
  if (last.length === 1 && last[0] !== undefined) return wholeOutput(state, idIn(block, last[0]));
  const taken = last.filter((name) => state.tasks.get(idIn(block, name))?.state.status !== "skipped");
  return Object.fromEntries(taken.map((name) => [name, wholeOutput(state, idIn(block, name))]));
}

function wholeOutput(state: State, taskId: string): unknown {
  const found = readOutput(state, taskId, []);
  return "value" in found ? found.value : null;
}
