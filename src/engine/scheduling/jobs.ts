/** The jobs that the engine gives to the runner: running code, and calling the outside. */

import type { JsonObject } from "../../basics/json.ts";
import { templateOf, transformCodeOf } from "../../language/actions/registry.ts";
import type { Caller, Resumption } from "../../language/actions/suspension.ts";
import type { Conversation } from "../../language/conversation.ts";
import { LIMITS } from "../../language/limits.ts";
import { resolveSegments, type Segment } from "../../language/references/resolve.ts";
import { type Action, isWait, type WaitAction } from "../../language/schema/action.ts";
import { DEFAULTS } from "../../language/schema/config.ts";
import { ACCEPTED, type Job, type Outcome, refuse, type Verdict } from "../events.ts";
import { conversationOf } from "../model/conversations.ts";
import { noteOutcome } from "../recovery/effects.ts";
import { inputOf } from "../references/inputs.ts";
import { addWarning, type JobSecrets, scopeOf } from "../references/scope.ts";
import { type Effect, KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { progressAs, type Task } from "../state/task.ts";
import { appendLogs, fail, orFail, setState } from "../state/transitions.ts";
import { dropContinuation, keptBy } from "../suspensions/continuations.ts";
import { suspend } from "../suspensions/suspensions.ts";
import { acceptResult } from "./results.ts";
import { failAttempt } from "./retries.ts";

/** All that is needed to perform a job. It may hold secrets, so it is never stored. */
export interface Work {
  action: Exclude<Action, WaitAction>;
  input: unknown;
  /** The action's template, such as the `url` of an HTTP action, with its references resolved. */
  segments: Segment[];
  /** Where tools are sought that name no connection. */
  gatewayId?: string;
  /** For a request to a model. */
  dialogue?: { conversation: Conversation; outputSchema?: JsonObject };
  /** Set if the call was suspended, and goes on. */
  resumption?: Resumption;
  timeoutMs: number;
  /** The same for all attempts of one task. */
  idempotencyKey: string;
  caller: Caller;
  seed: string;
}

export function scheduleJob(state: State, task: Task): void {
  if (state.jobs.has(task.id)) return;
  const job = { taskId: task.id, token: ++state.lastJobToken };
  state.jobs.set(task.id, job.token);
  state.commands.push({ type: state.computes(task) ? "compute" : "call", job });
}

/** The task of a job, unless the job has gone stale. */
export function taskOf(state: State, job: Job): Task | undefined {
  return state.jobs.get(job.taskId) === job.token ? state.tasks.get(job.taskId) : undefined;
}

/**
 * Resolves a task's references. This is put off until the job's turn comes, so that queued jobs hold no data.
 * @throws ValueError
 */
export function workOf(state: State, task: Task, jobSecrets: JobSecrets): Work {
  const { action, config } = state.actionCallOf(task);
  if (isWait(action)) throw new Error(`"${task.id}" is a wait, and has no work.`);
  const conversation =
    task.subtask?.role === "reply" || task.subtask?.role === "tool"
      ? conversationOf(state, task.subtask.owner)
      : undefined;
  const common = {
    gatewayId: conversation?.persona?.gatewayId ?? state.plan.workflow.gateway_id,
    dialogue: conversation && { conversation, outputSchema: state.stepOf(task).outputSchema },
    timeoutMs: Math.min(config?.timeoutMs ?? DEFAULTS.timeoutMs, LIMITS.callMs),
    idempotencyKey: `${state.execution.id}:${encodeURIComponent(task.id.toWellFormed())}:${task.generation}`,
    caller: { executionId: state.execution.id, taskId: task.id },
    seed: `${state.execution.id}:${task.id}`,
  };
  const code = transformCodeOf(action);
  if (code && task.attempt.stage === "transform") {
    return Object.assign(common, { action: { code }, segments: [], input: state.storage.value(KEYS.task(task.id)) });
  }
  const scope = scopeOf(state, task, jobSecrets);
  const givesContent = "toolName" in action && !task.subtask && state.plan.readAsContent.has(task.step);
  return Object.assign(common, {
    action: givesContent ? { ...action, result: "content" as const } : action,
    input: inputOf(state, task, scope),
    resumption: keptBy(state, task),
    segments: resolveSegments(templateOf(action), scope),
  });
}

export function beginJob(state: State, job: Job, effect: Effect): Verdict {
  const task = taskOf(state, job);
  if (!task) return refuse("conflict", "The step was closed before its call was made.");
  if (state.snapshot.mocks && effect !== "reads") {
    fail(state, task, `This is a dry run, and the call is not known to be read-only. Add "${task.step}" to mocks.`);
    return refuse("conflict", "A dry run makes no such call.");
  }
  // A transform has no effect of its own, and must not overwrite that of the tool.
  if (task.attempt.stage === "act") task.progress = { ...progressAs(task, "call"), kind: "call", effect };
  setState(state, task, { status: "calling" });
  return ACCEPTED;
}

export function finishJob(state: State, job: Job, outcome: Outcome): Verdict {
  const task = taskOf(state, job);
  if (!task) return refuse("conflict", "The step was closed before it ran.");
  if ("suspend" in outcome) {
    suspend(state, task, outcome.suspend);
    return ACCEPTED;
  }
  noteOutcome(task, outcome);
  if ("value" in outcome || outcome.rejected) dropContinuation(state, task);
  appendLogs(state, task, outcome.logs ?? []);
  if (outcome.warning) addWarning(state, `Step "${task.step}": ${outcome.warning}`);
  if ("value" in outcome) orFail(state, task, () => acceptResult(state, task, outcome.value));
  else if (task.attempt.stage === "transform") fail(state, task, `transformCode: ${outcome.error}`);
  else if (outcome.final) fail(state, task, outcome.error);
  else failAttempt(state, task, outcome.error, outcome.retryAfterMs);
  return ACCEPTED;
}
