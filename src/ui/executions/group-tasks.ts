import type { StepState } from "../../execution/views/step-result.ts";
import type { Step } from "../../language/schema/step.ts";
import type { StepMark } from "../graph/step-node.tsx";
import { formatDuration } from "../parts/format.ts";
import type { Live } from "./use-live-execution.ts";

/** A step that has begun, with its iterations and errands. */
export interface TaskGroup {
  task: StepState;
  parts: StepState[];
}

/** @example stepOf("each[3] verify") // "each" */
export function stepOf(taskId: string): string {
  return taskId.replace(/(\[\d+\])?( .*)?$/, "");
}

export function groupTasks(tasks: Live["tasks"]): TaskGroup[] {
  const groups = [...Map.groupBy(tasks.values(), ({ step_id }) => stepOf(step_id))].flatMap(([name, members]) => {
    const task = tasks.get(name);
    return task ? [{ task, parts: members.filter((member) => member !== task) }] : [];
  });
  return groups.sort((a, b) => a.task.started_at_epoch_ms - b.task.started_at_epoch_ms);
}

export function marksOf(steps: Step[], groups: TaskGroup[]): Map<string, StepMark> {
  const marks = new Map<string, StepMark>(steps.map(({ name }) => [name, { status: "pending" }]));
  for (const group of groups) marks.set(group.task.step_id, { status: group.task.status, note: noteOn(group) });
  return marks;
}

function noteOn({ task, parts }: TaskGroup): string | undefined {
  const iterations = parts.filter(({ step_id }) => step_id.endsWith("]"));
  const count = (wanted: string): number => iterations.filter(({ status }) => status === wanted).length;
  if (count("error") > 0) return `${count("error").toLocaleString("en-US")} failed`;
  if (iterations.length > 0) return `${count("success").toLocaleString("en-US")} done`;
  if (task.attempts > 1) return `try ${task.attempts}`;
  if (task.completed_at_epoch_ms === null || task.status === "skipped") return undefined;
  return formatDuration(task.completed_at_epoch_ms - task.started_at_epoch_ms);
}
