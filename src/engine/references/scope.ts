import { type Path, shorten } from "../../basics/json.ts";
import { pathInList } from "../../language/iteration.ts";
import { isOptionalAt } from "../../language/json-schema/json-schema.ts";
import { stepOfError } from "../../language/references/errors.ts";
import { type Lookup, lookUp } from "../../language/references/lookup.ts";
import type { Reference } from "../../language/references/parse.ts";
import type { Scope } from "../../language/references/resolve.ts";
import type { Wait } from "../../language/signals/wait.ts";
import { blockOf, idIn, idSeenFrom, parentOf } from "../state/nesting.ts";
import { notAnArray, readOutput } from "../state/outputs.ts";
import type { PlannedStep } from "../state/plan.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { isNotification, iterationCount, iterationId, type Task, waitIdOf } from "../state/task.ts";
import { readBatch } from "./batches.ts";
import { stepErrorOf } from "./errors.ts";
import { positionsOf } from "./selection.ts";

const MAX_WARNINGS = 100;
const ITEM: Reference = { source: "@item", root: "item", path: [], tentative: false };

/** What references may read for a call, and must never be stored. */
export interface JobSecrets {
  secret(name: string): string;
  approvalUrl(wait: Wait): string;
}

const MASKED: JobSecrets = { secret: () => "***", approvalUrl: () => "***" };

/** What references see from a task, or from the workflow's `output`. Secrets are masked unless they are given. */
export function scopeOf(state: State, task?: Task, jobSecrets = MASKED): Scope {
  const { plan, storage, execution } = state;

  const read = (reference: Reference): Lookup => {
    const { root, path } = reference;
    // To a task and its subtasks, the step's own name means the task's latest output, which may not be final yet.
    if (root === task?.step && iterationCount(task) === undefined) {
      const id = task.subtask?.owner ?? task.id;
      return lookUp(storage.value(state.tasks.get(id)?.output.invalid ? KEYS.invalidOutput(id) : KEYS.task(id)), path);
    }
    if (plan.steps.has(root)) return readOutput(state, idSeenFrom(state, task, root), path);
    if (root === "input") return lookUp(storage.value(KEYS.input), path);
    const round = root === "ctx" && path[0] === "previous" && nearestIteration(state, task, ({ loop }) => loop);
    if (round) {
      const previous = iterationId(idIn(blockOf(state, round), round.step), (round.index ?? 0) - 1);
      return readOutput(state, previous, path.slice(1));
    }
    const asker = task && isNotification(task) ? state.ownerOf(task) : undefined;
    if (root === "ctx" && path[0] === "approval_url" && asker) {
      return lookUp(
        jobSecrets.approvalUrl({ executionId: execution.id, step: asker.id, waitId: waitIdOf(asker) }),
        path.slice(1),
      );
    }
    const failed = stepOfError(reference);
    if (failed !== undefined) {
      const itemOf = (iteration: Task): Lookup => scopeOf(state, iteration).read(ITEM);
      return lookUp(stepErrorOf(state, state.tasks.get(idSeenFrom(state, task, failed)), itemOf), path.slice(2));
    }
    if (root === "ctx" && path[0] === "error" && task?.subtask?.role === "catch")
      return lookUp(execution.catch?.error ?? null, path.slice(1));
    if (root === "ctx" && path[0] === "state") return lookUp(storage.value(KEYS.state), path.slice(1));
    if (root === "ctx") return lookUp({ execution_id: execution.id }, path);
    if (root === "secrets") return { value: jobSecrets.secret(String(path[0])) };
    const iteration = iterationNamed(state, task, root);
    if (iteration?.index === undefined) return { missing: "this is in no such iteration" };
    if (root !== "index") return readItem(state, iteration, iteration.index, path);
    const position = state.stepOf(iteration).forEach?.batch ? undefined : positionsOf(state, iteration)?.[0];
    return lookUp(position ?? iteration.index, path);
  };

  const isOptional = (reference: Reference): boolean => {
    const { root, path } = reference;
    if (root === "input") return isOptionalAt(plan.workflow.input_schema ?? {}, storage.value(KEYS.input), path);
    const iteration = root === "index" ? undefined : iterationNamed(state, task, root);
    if (iteration?.index === undefined) return false;
    const list = listOf(state, iteration);
    const within = pathInList(state.stepOf(iteration), iteration.index, path, positionsOf(state, iteration));
    return scopeOf(state, parentOf(state, iteration)).isOptional({ ...list, path: [...list.path, ...within] });
  };

  const warn = (message: string): void => addWarning(state, `${task ? `Step "${task.step}"` : "output"}: ${message}`);

  return { steps: plan.names, read, isOptional, warn };
}

/** The iteration that `@item`, `@index` or the name of an item stands for. */
function iterationNamed(state: State, task: Task | undefined, root: string): Task | undefined {
  if (root === "index") return nearestIteration(state, task, () => true);
  return nearestIteration(state, task, ({ forEach }) => forEach && (root === "item" || root === forEach.as));
}

function nearestIteration(
  state: State,
  from: Task | undefined,
  fits: (step: PlannedStep) => unknown,
): Task | undefined {
  let task = from;
  while (task && (task.index === undefined || !fits(state.stepOf(task)))) task = blockOf(state, task);
  return task;
}

/** The list is read as the whole step sees it: there, `@item` is that of the loop further out. */
function readItem(state: State, iteration: Task, index: number, path: Path): Lookup {
  const list = listOf(state, iteration);
  const { read } = scopeOf(state, parentOf(state, iteration));
  const readList = (within: Path): Lookup => read({ ...list, path: [...list.path, ...within] });
  const size = state.stepOf(iteration).forEach?.batch;
  const chosen = positionsOf(state, iteration);
  if (chosen?.length === 0) return { missing: "another execution has taken the item" };
  if (size === undefined) return readList([chosen?.[0] ?? index, ...path]);
  const source = list.path.length === 0 ? state.tasks.get(idSeenFrom(state, iteration, list.root)) : undefined;
  return readBatch(state, { index, size, chosen, readList, source }, path);
}

/** What references see for one item of a step's list, before the step has iterations. */
export function scopeOfItem(state: State, parent: Task, position: number): Scope {
  const scope = scopeOf(state, parent);
  const list = listOf(state, parent);
  const itemNames = ["item", state.stepOf(parent).forEach?.as];
  const inList = (reference: Reference): Reference =>
    itemNames.includes(reference.root) ? { ...list, path: [...list.path, position, ...reference.path] } : reference;
  return {
    ...scope,
    read: (reference) =>
      reference.root === "index" ? lookUp(position, reference.path) : scope.read(inList(reference)),
    isOptional: (reference) => scope.isOptional(inList(reference)),
  };
}

/** A scope that adds no warnings, for showing what a task was given. */
export function quietScopeOf(state: State, task: Task): Scope {
  return { ...scopeOf(state, task), warn: () => {} };
}

/** The reference to the array that a `forEach` step goes through. */
export function listOf(state: State, task: Task): Reference {
  const { list, forEach } = state.stepOf(task);
  if (!list) throw notAnArray(forEach?.ref ?? "", { value: forEach?.ref });
  return list;
}

export function addWarning(state: State, message: string): void {
  const { warnings } = state.execution;
  const warning = shorten(message, 500);
  if (warnings.length >= MAX_WARNINGS || warnings.includes(warning)) return;
  warnings.push(warning);
  state.saveExecution();
}
