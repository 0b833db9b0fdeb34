/** A workflow's `state`: read once before the first step, and saved when the execution succeeds. */
import type { JsonObject } from "../../basics/json.ts";
import { LIMITS, serialize } from "../../language/limits.ts";
import { resolve } from "../../language/references/resolve.ts";
import { referencesIn } from "../../language/references/sites.ts";
import { ValueError } from "../../language/value-error.ts";
import { addWarning, scopeOf } from "../references/scope.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { sendToMemory, writableMemoryOf } from "./messages.ts";

/** Asks for the saved state, unless the execution has it or needs none. No step starts until the answer is there. */
export function requestState(state: State): void {
  if (namesOf(state).length === 0 || state.storage.value(KEYS.state) !== null) return;
  const { workflowId } = state.snapshot;
  if (workflowId === undefined) {
    addWarning(state, "state is neither read nor saved, since the workflow is not stored.");
    keepState(state, {});
  } else state.execution.stateRequest = sendToMemory(state, workflowId, { type: "read" });
}

/** Answers whether the steps may start. An execution that has stopped meanwhile asks again if it is resumed. */
export function receiveState(state: State, request: number, values: JsonObject): boolean {
  if (!state.running || state.execution.stateRequest !== request) return false;
  state.execution.stateRequest = undefined;
  state.saveExecution();
  keepState(state, values);
  return true;
}

/** @throws ValueError, and saves nothing, if a value cannot be made. */
export function saveState(state: State): void {
  const names = namesOf(state);
  if (names.length === 0) return;
  const values = Object.fromEntries(names.map((name) => [name, valueToSave(state, name)]));
  const workflowId = writableMemoryOf(state);
  if (workflowId !== undefined) sendToMemory(state, workflowId, { type: "save", names, values });
}

/** It is `undefined` if it reads a step that did not succeed: a poll that bails must not lose its cursor. */
function valueToSave(state: State, name: string): unknown {
  const { plan, tasks } = state;
  const template = plan.workflow.state?.[name];
  const steps = referencesIn([{ path: [], value: template }], plan.names).filter(({ root }) => plan.steps.has(root));
  if (steps.some(({ root }) => tasks.get(root)?.state.status !== "success")) return undefined;
  try {
    const value = resolve(template, { ...scopeOf(state), warn: (text) => addWarning(state, `state.${name}: ${text}`) });
    serialize(value, "It", LIMITS.stateValueBytes);
    return value;
  } catch (error) {
    throw error instanceof ValueError ? new ValueError(`state.${name} could not be saved. ${error.message}`) : error;
  }
}

function keepState(state: State, saved: JsonObject): void {
  const entries = namesOf(state).map((name) => [name, Object.hasOwn(saved, name) ? saved[name] : null]);
  state.storage.writeValue(KEYS.state, JSON.stringify(Object.fromEntries(entries)));
}

function namesOf({ plan }: State): string[] {
  return Object.keys(plan.workflow.state ?? {});
}
