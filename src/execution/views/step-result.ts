import type { z } from "zod";
import { inputOf } from "../../engine/references/inputs.ts";
import { quietScopeOf } from "../../engine/references/scope.ts";
import { itemCount, outputJson, readOutput } from "../../engine/state/outputs.ts";
import { KEYS } from "../../engine/state/records.ts";
import type { State } from "../../engine/state/state.ts";
import { childIdOf, endedAtOf, errorOf, suspensionOf, type Task, type TaskStatus } from "../../engine/state/task.ts";
import { readLogs } from "../../engine/state/transitions.ts";
import { LIMITS, serialize } from "../../language/limits.ts";
import { listNames, suggest } from "../../language/nearest.ts";
import { continuesOnReject } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import type { stepResultSchema, stepStateSchema } from "./schemas.ts";
import { shown } from "./shown.ts";

export type StepState = z.infer<typeof stepStateSchema>;

export type StepResult = z.infer<typeof stepResultSchema>;

const STATUS_NAMES = {
  ready: "running",
  calling: "running",
  claiming: "running",
  iterating: "running",
  running: "running",
  supervising: "running",
  delayed: "waiting",
  throttled: "waiting",
  suspended: "waiting",
  skipped: "skipped",
  waiting: "waiting",
  backoff: "retrying",
  success: "success",
  error: "error",
  cancelled: "cancelled",
} as const satisfies Record<TaskStatus, StepState["status"]>;

export function stepStateOf(state: State, task: Task): StepState {
  const childId = childIdOf(task);
  const suspension = suspensionOf(task);
  const progress = state.toolProgress.get(task.id);
  return {
    execution_id: state.execution.id,
    step_id: task.id,
    ...(task.block !== undefined && { block_id: task.block }),
    status: suspension?.on === "poll" ? "running" : STATUS_NAMES[task.state.status],
    error: errorOf(task) ?? null,
    ...(wasRejected(state, task) && { rejected: true }),
    attempts: task.attempt.number,
    ...(progress && { progress }),
    ...(suspension?.on === "permit" && { queued_for: suspension.connectionId, queued_because: suspension.reason }),
    ...(childId && { child_execution_id: childId }),
    started_at_epoch_ms: task.startedAt,
    completed_at_epoch_ms: endedAtOf(task) ?? null,
  };
}

function wasRejected(state: State, task: Task): boolean {
  if (task.state.status !== "success" || task.subtask || !continuesOnReject(state.stepOf(task).action)) return false;
  if (itemCount(state, task) !== undefined) return false;
  const answer = readOutput(state, task.id, ["payload", "approved"]);
  return "value" in answer && answer.value === false;
}

export function stepResultOf(state: State, stepId: string): StepResult | { missing: string } {
  const task = state.tasks.get(stepId);
  if (!task) {
    const { steps } = state.plan;
    const name = stepId.replace(/(\[\d+\])+$/, "");
    if (steps.has(name)) {
      const runs = [...state.tasks.values()].filter((run) => run.step === name && run.block && !run.subtask);
      if (runs.length === 0) return { missing: `"${stepId}" has not started.` };
      const ids = listNames(runs.map(({ id }) => id));
      return { missing: `"${name}" is in a block, and has no run "${stepId}". These have started: ${ids}.` };
    }
    return { missing: `The execution has no step "${stepId}". ${suggest(stepId, [...steps.keys()], "steps")}` };
  }
  const rejected = task.state.status === "error" && task.attempt.stage === "verify";
  const transformFailed = task.state.status === "error" && task.attempt.stage === "transform";
  return {
    ...stepStateOf(state, task),
    input: shownInput(state, task),
    output: shown(task.output.bytes ?? 0, itemCount(state, task) === undefined ? Infinity : LIMITS.valueBytes, () =>
      outputJson(state, task),
    ),
    ...(transformFailed && { tool_result: state.storage.value(KEYS.task(task.id)) }),
    ...(rejected && { rejected_output: state.storage.value(KEYS.task(task.id)) }),
    ...(task.output.invalid && { rejected_output: state.storage.value(KEYS.invalidOutput(task.id)) }),
    logs: readLogs(state, task),
  };
}

/** Inputs are not stored: resolving the references again gives the same, with secrets masked. */
function shownInput(state: State, task: Task): unknown {
  const { forEach, loop } = state.stepOf(task);
  if (((forEach || loop) && task.index === undefined) || task.state.status === "skipped") return null;
  try {
    return JSON.parse(serialize(inputOf(state, task, quietScopeOf(state, task)), "The input"));
  } catch (error) {
    if (error instanceof ValueError) return null;
    throw error;
  }
}
