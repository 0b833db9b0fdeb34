/** A mock stands for what a step's action gives. Everything else happens as in a real run. */

import { isObject, type JsonObject } from "../../basics/json.ts";
import { templateOf } from "../../language/actions/registry.ts";
import { findMismatch, trimToSchema } from "../../language/json-schema/json-schema.ts";
import { formatCount, serialize } from "../../language/limits.ts";
import { resolveText } from "../../language/references/resolve.ts";
import { continuesOnReject, isGate, isModel, isSignal, isSleep } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { approves, findPayloadMismatch, takenPayload } from "../../language/signals/payloads.ts";
import { ValueError } from "../../language/value-error.ts";
import { mockedIterations } from "../iteration/mocked-iterations.ts";
import { withMockedConversation } from "../model/mocked-conversation.ts";
import { inputOf } from "../references/inputs.ts";
import { addWarning, scopeOf } from "../references/scope.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";
import { storeOutput, succeed } from "../state/transitions.ts";
import { questionOf } from "../waits/questions.ts";
import { endOfSleep } from "../waits/sleeps.ts";
import { acceptOutput, acceptUnchecked } from "./results.ts";

/** Ends a task of a mocked step: the step, one of its iterations, or its `verify`. Or a dry run's `catch`. @throws ValueError */
export function applyMock(state: State, task: Task): void {
  const step = state.stepOf(task);
  const each = mockedIterations(state, task);
  const mock = each ? each[task.index ?? 0] : state.snapshot.mocks?.[step.name];
  if (hasItem(state, task)) resolveAction(state, task);

  if (task.subtask) {
    const isCatch = task.subtask.role === "catch";
    addWarning(
      state,
      isCatch
        ? "The catch was not run, since this is a dry run."
        : `Step "${step.name}": verify was not run, since it would check a call that was not made.`,
    );
    storeOutput(state, task, isCatch ? "null" : "true");
    succeed(state, task);
  } else if (isSignal(step.action)) {
    acceptOutput(state, task, serialize(signalOutput(state, step, step.action.signalName, mock), "The mock"));
  } else if (isModel(step.action)) {
    const output = withMockedConversation(state, task, step.action, modelOutput(step, mock));
    acceptOutput(state, task, serialize(output, "The mock"));
  } else acceptUnchecked(state, task, mock);
}

/**
 * How many iterations a `forEach` over `count` items has. An array mocks them one by one; any other mock stands
 * for each of them.
 * @throws ValueError
 */
export function countWithMock(state: State, parent: Task, count: number): number {
  const mock = state.isMocked(parent) && state.snapshot.mocks?.[parent.step];
  if (!Array.isArray(mock) || mock.length === count) return count;
  const lengths = `Its mock has the length ${formatCount(mock.length)}, and its forEach list ${formatCount(count)}.`;
  if (isGate(state.stepOf(parent).action)) throw new ValueError(`${lengths} A gate needs an answer for each item.`);
  addWarning(state, `Step "${parent.step}": ${lengths} A real run gives one output for each item.`);
  return mock.length;
}

/** A mock may be longer than the list that it stands for. */
function hasItem(state: State, task: Task): boolean {
  if (!state.stepOf(task).forEach) return true;
  return "value" in scopeOf(state, task).read({ source: "@item", root: "item", path: [], tentative: false });
}

/** Reads all that the action would be given. @throws ValueError */
function resolveAction(state: State, task: Task): void {
  const { action } = state.actionCallOf(task);
  const scope = scopeOf(state, task);
  if (isSleep(action)) endOfSleep(action, scope, state.now);
  serialize(questionOf(state, task, scope) ?? inputOf(state, task, scope), "The input");
  resolveText(templateOf(action), scope);
}

/** The mock is the step's output, `{payload}`, or the payload alone. @throws ValueError */
function signalOutput({ now }: State, step: Step, signalName: string, mock: unknown): JsonObject {
  const gate = isGate(step.action);
  const isOutput = isObject(mock) && "payload" in mock && !(gate && "approved" in mock);
  const given = isOutput ? mock : { payload: mock };
  const mismatch = findPayloadMismatch(step, given.payload);
  if (mismatch) throw new ValueError(`The mock would be refused as a signal. ${mismatch}`);
  if (gate && !approves(given.payload) && !continuesOnReject(step.action))
    throw new ValueError("It was rejected by its mock.");
  const payload = takenPayload(step, given.payload);
  return { signalName, receivedAt: now, waitDurationMs: 0, sentBy: "mock", ...given, payload };
}

/** A model step's `outputSchema` describes its `data`. @throws ValueError */
function modelOutput({ outputSchema = {} }: Step, mock: unknown): unknown {
  if (Object.keys(outputSchema).length === 0) return mock;
  if (!isObject(mock) || !("data" in mock)) {
    throw new ValueError('A model step with an outputSchema gives its answer as "data". Mock it as {"data": …}.');
  }
  const data = trimToSchema(outputSchema, mock.data);
  const mismatch = findMismatch(outputSchema, data, "data");
  if (mismatch) throw new ValueError(`The output does not fit outputSchema. ${mismatch}`);
  return { ...mock, data };
}
