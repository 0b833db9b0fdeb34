/** From what an action gave to a task that has succeeded: transform, schema, `loop.until`, `verify`. */

import { isObject, shorten } from "../../basics/json.ts";
import { isSubtask } from "../../language/actions/action-calls.ts";
import { definitionOf, transformCodeOf } from "../../language/actions/registry.ts";
import { holds } from "../../language/condition.ts";
import { findMismatch, trimToSchema } from "../../language/json-schema/json-schema.ts";
import { serialize } from "../../language/limits.ts";
import { resolve, type Scope } from "../../language/references/resolve.ts";
import { isModel } from "../../language/schema/action.ts";
import type { Condition } from "../../language/schema/condition.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import { ValueError } from "../../language/value-error.ts";
import { mockedIterations } from "../iteration/mocked-iterations.ts";
import { quietScopeOf, scopeOf } from "../references/scope.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { errorOf, progressAs, type Task } from "../state/task.ts";
import {
  awaitSubtask,
  fail,
  setState,
  storeInvalidOutput,
  storeOutput,
  succeed,
  tidyError,
} from "../state/transitions.ts";
import { failAttempt } from "./retries.ts";

/** Takes the result of an action, or of its transform. @throws ValueError */
export function acceptResult(state: State, task: Task, value: unknown): void {
  if (hasTransform(state, task) && task.attempt.stage === "act") {
    storeOutput(state, task, serialize(value, "The result"));
    task.attempt = { ...task.attempt, stage: "transform", interruptions: undefined };
    setState(state, task, { status: "ready" });
  } else acceptUnchecked(state, task, value);
}

/** Takes an output that has yet to pass `outputSchema`. @throws ValueError */
export function acceptUnchecked(state: State, task: Task, value: unknown): void {
  const transforms = hasTransform(state, task);
  const { outputSchema } = state.actionCallOf(task);
  const output = outputSchema && !transforms ? trimToSchema(outputSchema, value) : value;
  const json = serialize(output, "The output");
  const mismatch = outputSchema && findMismatch(outputSchema, output, "output");
  if (mismatch && progressAs(task, "call")?.changed && state.stepOf(task).compensate)
    storeInvalidOutput(state, task, json);
  if (mismatch) throw new ValueError(`The output does not fit outputSchema. ${mismatch}`);
  acceptOutput(state, task, json);
}

/** Takes an output that is in its final shape. @throws ValueError */
export function acceptOutput(state: State, task: Task, json: string): void {
  storeOutput(state, task, json);
  const { loop, verify } = state.stepOf(task);
  if (task.subtask || (!loop && !verify)) {
    succeed(state, task);
    return;
  }
  task.attempt.stage = "verify";
  const scope = scopeOf(state, task);
  if (loop) {
    const mocked = state.isMocked(task) ? (mockedIterations(state, task)?.length ?? 1) : Infinity;
    const maxIterations = Math.min(mocked, loop.maxIterations ?? DEFAULTS.maxIterations);
    // A last page often lacks its cursor. A misspelt key shows in the first iteration, so only that one warns.
    const untilScope = task.index ? quietScopeOf(state, task) : scope;
    task.output.endsLoop = holds(loop.until, untilScope) || (task.index ?? 0) + 1 >= maxIterations;
  }

  if (!verify || task.output.endsLoop === false) succeed(state, task);
  else if (isSubtask(verify)) awaitSubtask(state, task, { role: "verify" });
  else settleVerification(state, task, holds(verify, scope) ? undefined : whyNot(verify, scope));
}

/** Reads the answer of a `verify` action that has ended. */
export function verifierEnded(state: State, task: Task, verifier: Task): void {
  if (verifier.state.status !== "success") {
    // The work of a block's steps was not rejected, so the next attempt keeps it.
    if (task.progress?.kind === "block") task.attempt.stage = "act";
    failAttempt(state, task, `verify could not run: ${errorOf(verifier)}`);
    return;
  }
  const output = state.storage.value(KEYS.task(verifier.id));
  const { verifyAnswer } = definitionOf(state.actionCallOf(verifier).action);
  const answer = verifyAnswer ? verifyAnswer(output) : output;
  const passed = answer === true || (isObject(answer) && answer.ok === true);
  const reason = isObject(answer) ? answer.reason : answer;
  settleVerification(
    state,
    task,
    passed ? undefined : typeof reason === "string" && reason ? reason : `It answered ${quote(answer)}.`,
  );
}

function hasTransform(state: State, task: Task): boolean {
  return transformCodeOf(state.actionCallOf(task).action) !== undefined;
}

/** `reason` says why `verify` rejected the output. Without one, the output passed. */
function settleVerification(state: State, task: Task, reason: string | undefined): void {
  const { action } = state.stepOf(task);
  const rejections = (progressAs(task, "answer")?.rejections ?? 0) + 1;
  if (reason === undefined) succeed(state, task);
  // A further attempt would give the same mock.
  else if (state.isMocked(task)) fail(state, task, `verify: ${reason}`);
  else if (!isModel(action) && !("instruction" in action)) failAttempt(state, task, `verify: ${reason}`);
  else if ("instruction" in action && rejections >= (action.maxRounds ?? DEFAULTS.maxRounds)) {
    fail(state, task, `It ran out of rounds: verify turned down ${rejections} results. The last reason: ${reason}`);
  } else {
    // A model or an agent is told the reason and answers again, within the same attempt.
    task.progress = { kind: "answer", rejections, feedback: tidyError(reason) };
    task.output.rejected = true;
    task.attempt.stage = "act";
    setState(state, task, { status: "ready" });
  }
}

function whyNot(condition: Condition, scope: Scope): string {
  const seen = "ref" in condition ? ` "${condition.ref}" is ${quote(resolve(condition.ref, scope))}.` : "";
  return `The condition ${quote(condition)} does not hold.${seen}`;
}

function quote(value: unknown): string {
  return shorten(JSON.stringify(value ?? null), 300);
}
