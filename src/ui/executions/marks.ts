import type { Status } from "../../execution/views/status.ts";
import type { Step } from "../../language/schema/step.ts";
import type { StepMark } from "../graph/step-node.tsx";
import { formatDuration } from "../parts/format.ts";
import { iterationsOf, stepOf, type TaskGroup } from "./group-tasks.ts";

/** The status and the note that the graph shows on each step. */
export function marksOf(steps: Step[], groups: TaskGroup[], rollback: Status["rollback"]): Map<string, StepMark> {
  const marks = new Map<string, StepMark>(steps.map(({ name }) => [name, { status: "pending" }]));
  const undone = new Set(rollback?.undone.map(stepOf));
  const notUndone = new Set(rollback?.failed.map(stepOf));
  const irreversible = new Set(rollback?.irreversible);
  const uncertain = new Set(rollback?.uncertain?.map(stepOf));
  for (const group of groups) {
    const { step_id: name, status } = group.task;
    if (notUndone.has(name)) marks.set(name, { status, note: "undo failed", troubled: true });
    else if (uncertain.has(name)) marks.set(name, { status, note: "outcome unknown", troubled: true });
    else if (undone.has(name) && irreversible.has(name))
      marks.set(name, { status, note: "partly undone", troubled: true });
    else if (undone.has(name)) marks.set(name, { status: status === "success" ? "undone" : status, note: "undone" });
    else marks.set(name, markOf(group));
  }
  return marks;
}

function markOf(group: TaskGroup): StepMark {
  const { status, attempts, started_at_epoch_ms: start, completed_at_epoch_ms: end } = group.task;
  const { error, success } = Object.groupBy(iterationsOf(group), (iteration) => iteration.status);
  if (error) return { status, note: `${error.length.toLocaleString("en-US")} failed`, troubled: true };
  if (success) return { status, note: `${success.length.toLocaleString("en-US")} done` };
  if (attempts > 1) return { status, note: `try ${attempts}` };
  if (status === "skipped") return { status, note: "skipped" };
  return { status, note: end === null ? undefined : formatDuration(end - start) };
}
