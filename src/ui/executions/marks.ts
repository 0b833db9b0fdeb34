import type { Status } from "../../execution/views/status.ts";
import type { StepMark } from "../graph/step-node.tsx";
import { formatDuration } from "../parts/format.ts";
import { type ShownStatus, shownStatusOf } from "../parts/status.tsx";
import { iterationsOf, stepOf, type TaskNode, type TaskTree } from "./timeline/task-tree.ts";

const MOST_TELLING_FIRST: ShownStatus[] = [
  "running",
  "retrying",
  "waiting",
  "error",
  "cancelled",
  "success",
  "rejected",
  "skipped",
];

/** The status and the note that the graph shows on each step that has begun. */
export function marksOf({ runs }: TaskTree, rollback: Status["rollback"]): Map<string, StepMark> {
  const marks = new Map<string, StepMark>();
  const undone = new Set(rollback?.undone.map(stepOf));
  const notUndone = new Set(rollback?.failed.map(stepOf));
  const irreversible = new Set(rollback?.irreversible.map(stepOf));
  const uncertain = new Set(rollback?.uncertain?.map(stepOf));
  for (const [name, nodes] of runs) {
    const status = statusOf(nodes);
    if (notUndone.has(name)) marks.set(name, { status, note: "undo failed", troubled: true });
    else if (uncertain.has(name)) marks.set(name, { status, note: "outcome unknown", troubled: true });
    else if (undone.has(name) && irreversible.has(name))
      marks.set(name, { status, note: "partly undone", troubled: true });
    else if (undone.has(name)) marks.set(name, { status: status === "success" ? "undone" : status, note: "undone" });
    else marks.set(name, { status, ...noteOn(nodes) });
  }
  return marks;
}

/** One status for all the runs of a step. */
export function statusOf(runs: TaskNode[]): ShownStatus {
  return MOST_TELLING_FIRST.find((status) => runs.some(({ task }) => shownStatusOf(task) === status)) ?? "pending";
}

function noteOn(runs: TaskNode[]): Omit<StepMark, "status"> {
  const iterations = runs.flatMap(iterationsOf);
  const counted = iterations.length > 0 || runs.length === 1 ? iterations : runs;
  const { error, rejected, success } = Object.groupBy(counted, ({ task }) => shownStatusOf(task));
  if (error) return { note: `${error.length.toLocaleString("en-US")} failed`, troubled: true };
  if (rejected) return { note: `${rejected.length.toLocaleString("en-US")} rejected` };
  if (success) return { note: `${success.length.toLocaleString("en-US")} done` };
  if (statusOf(runs) === "skipped") return { note: "skipped" };
  const [only, other] = runs;
  if (!only || other) return {};
  const { attempts, started_at_epoch_ms: start, completed_at_epoch_ms: end } = only.task;
  if (attempts > 1) return { note: `try ${attempts}` };
  return { note: end === null ? undefined : formatDuration(end - start) };
}
