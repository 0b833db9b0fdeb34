import type { StepState } from "../../execution/views/step-result.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Live } from "./use-live-execution.ts";

/** A step that has begun, with its iterations and subtasks. */
export interface TaskGroup {
  task: StepState;
  parts: StepState[];
}

/** @example stepOf("each[3] verify") // "each" */
export function stepOf(taskId: string): string {
  return taskId.replace(/(\[\d+\])?( .*)?$/, "");
}

/**
 * Groups tasks by step, in order of their start. Steps that start in the same millisecond keep the definition's order.
 */
export function groupTasks(steps: Step[], tasks: Live["tasks"]): TaskGroup[] {
  const members = Map.groupBy(tasks.values(), ({ step_id }) => stepOf(step_id));
  const groups = steps.flatMap(({ name }) => {
    const task = tasks.get(name);
    const parts = members.get(name)?.filter((member) => member !== task) ?? [];
    return task ? [{ task: asShown(task, parts), parts: parts.sort((a, b) => indexOf(a) - indexOf(b)) }] : [];
  });
  return groups.sort((a, b) => a.task.started_at_epoch_ms - b.task.started_at_epoch_ms);
}

export function iterationsOf({ parts }: TaskGroup): StepState[] {
  return parts.filter(({ step_id }) => step_id.endsWith("]"));
}

/** A step whose open parts all wait is itself shown as waiting. */
function asShown(task: StepState, parts: StepState[]): StepState {
  const open = parts.filter(({ completed_at_epoch_ms: end }) => end === null);
  const waits = task.status === "running" && open.length > 0 && open.every(({ status }) => status === "waiting");
  return waits ? { ...task, status: "waiting" } : task;
}

/** A subtask of the whole step comes after its iterations. */
function indexOf({ step_id }: StepState): number {
  return Number(/\[(\d+)\]/.exec(step_id)?.[1] ?? Number.MAX_SAFE_INTEGER);
}
