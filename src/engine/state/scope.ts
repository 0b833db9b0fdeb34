import { type Path, shorten } from "../../basics/json.ts";
import { pathInList } from "../../language/iteration.ts";
import { isOptionalAt } from "../../language/json-schema/json-schema.ts";
import { stepOfError } from "../../language/references/errors.ts";
import { type Lookup, lookUp } from "../../language/references/lookup.ts";
import { type Reference, wholeReference } from "../../language/references/parse.ts";
import type { Scope } from "../../language/references/resolve.ts";
import type { Wait } from "../../language/signals/wait.ts";
import { readBatch } from "./batches.ts";
import { stepErrorOf } from "./errors.ts";
import { notAnArray, readOutput } from "./outputs.ts";
import { KEYS } from "./records.ts";
import type { State } from "./state.ts";
import { isNotification, iterationCount, iterationId, type Task, waitIdOf } from "./task.ts";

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
    if (plan.steps.has(root)) return readOutput(state, root, path);
    if (root === "input") return lookUp(storage.value(KEYS.input), path);
    if (root === "ctx" && path[0] === "previous" && task?.index !== undefined && state.stepOf(task).loop) {
      return readOutput(state, iterationId(task.step, task.index - 1), path.slice(1));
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
      return lookUp(stepErrorOf(state, state.tasks.get(failed), itemOf), path.slice(2));
    }
    if (root === "ctx" && path[0] === "error" && task?.subtask?.role === "catch")
      return lookUp(execution.catch?.error ?? null, path.slice(1));
    if (root === "ctx") return lookUp({ execution_id: execution.id }, path);
    if (root === "secrets") return { value: jobSecrets.secret(String(path[0])) };
    if (task?.index === undefined) return { missing: "this is no iteration" };
    if (root === "index") return lookUp(task.index, path);
    if (!state.stepOf(task).forEach) return { missing: "a loop has no items" };
    const list = listOf(state, task);
    const readList = (within: Path): Lookup => read({ ...list, path: [...list.path, ...within] });
    const size = state.stepOf(task).forEach?.batch;
    if (size === undefined) return readList([task.index, ...path]);
    const source = list.path.length === 0 ? state.tasks.get(list.root) : undefined;
    return readBatch(state, { index: task.index, size, readList, source }, path);
  };

  const isOptional = (reference: Reference): boolean => {
    const { root, path } = reference;
    if (root === "input") return isOptionalAt(plan.workflow.input_schema ?? {}, storage.value(KEYS.input), path);
    if (root !== "item" || task?.index === undefined || !state.stepOf(task).forEach) return false;
    const list = listOf(state, task);
    return isOptional({ ...list, path: [...list.path, ...pathInList(state.stepOf(task), task.index, path)] });
  };

  const warn = (message: string): void => addWarning(state, `${task ? `Step "${task.step}"` : "output"}: ${message}`);

  return { steps: plan.steps, read, isOptional, warn };
}

/** A scope that adds no warnings, for showing what a task was given. */
export function quietScopeOf(state: State, task: Task): Scope {
  return { ...scopeOf(state, task), warn: () => {} };
}

/** The reference to the array that a `forEach` step goes through. */
export function listOf(state: State, task: Task): Reference {
  const source = state.stepOf(task).forEach?.ref ?? "";
  const reference = wholeReference(source, state.plan.steps);
  if (!reference) throw notAnArray(source, { value: source });
  return reference;
}

export function addWarning(state: State, message: string): void {
  const { warnings } = state.execution;
  const warning = shorten(message, 500);
  if (warnings.length >= MAX_WARNINGS || warnings.includes(warning)) return;
  warnings.push(warning);
  state.saveExecution();
}
