import type { StepState } from "../../../execution/views/step-result.ts";
import { CATCH_NAME } from "../../../language/actions/catch.ts";
import type { Live } from "../use-live-execution.ts";

/** A task that has begun, with its iterations, the steps of its block, and its subtasks. */
export interface TaskNode {
  task: StepState;
  role: "step" | "iteration" | "subtask";
  parts: TaskNode[];
  parentId?: string;
}

export interface TaskTree {
  roots: TaskNode[];
  byId: Map<string, TaskNode>;
  /** By step name. A step within a block that repeats has a run for each iteration of the block. */
  runs: Map<string, TaskNode[]>;
}

/** @example stepOf("each[3][0] verify") // "each" */
export function stepOf(taskId: string): string {
  return taskId.startsWith(CATCH_NAME) ? CATCH_NAME : taskId.replace(/(\[\d+\])*( .*)?$/, "");
}

/** Steps are in order of their start, and those that start in the same millisecond in the order of `steps`. */
export function treeOf(tasks: Live["tasks"], steps: readonly { name: string }[] = []): TaskTree {
  const byId = new Map([...tasks].map(([id, task]) => [id, nodeOf(task, tasks)]));
  const roots: TaskNode[] = [];
  for (const node of byId.values()) (byId.get(node.parentId ?? "")?.parts ?? roots).push(node);

  const positions = new Map(steps.map(({ name }, index) => [name, index]));
  const positionOf = ({ task }: TaskNode): number => positions.get(stepOf(task.step_id)) ?? positions.size;
  const runs: TaskNode[] = [];
  const arrange = (nodes: TaskNode[]): TaskNode[] => {
    const { iteration = [], step = [], subtask = [] } = Object.groupBy(nodes, ({ role }) => role);
    iteration.sort((a, b) => indexOf(a) - indexOf(b));
    step.sort((a, b) => a.task.started_at_epoch_ms - b.task.started_at_epoch_ms || positionOf(a) - positionOf(b));
    const ordered = [...iteration, ...step, ...subtask];
    for (const node of ordered) {
      if (node.role === "step") runs.push(node);
      if (node.parts.length === 0) continue;
      node.parts = arrange(node.parts);
      node.task = asShown(node);
    }
    return ordered;
  };
  return { roots: arrange(roots), byId, runs: Map.groupBy(runs, ({ task }) => stepOf(task.step_id)) };
}

/** Each node, followed by all that lies below it. */
export function tasksIn(nodes: TaskNode[]): StepState[] {
  return nodes.flatMap(({ task, parts }) => [task, ...tasksIn(parts)]);
}

/** The ids of a task and of those around it, innermost first. */
export function lineageOf({ byId }: TaskTree, taskId: string): string[] {
  const ids = [];
  for (let id: string | undefined = taskId; id !== undefined; id = byId.get(id)?.parentId) ids.push(id);
  return ids;
}

export function iterationsOf({ parts }: TaskNode): TaskNode[] {
  return parts.filter(({ role }) => role === "iteration");
}

function nodeOf(task: StepState, tasks: Live["tasks"]): TaskNode {
  const { step_id: id, block_id } = task;
  const owner = id.startsWith(CATCH_NAME) ? CATCH_NAME : id.replace(/ .*$/, "");
  if (owner !== id && tasks.has(owner)) return { task, role: "subtask", parts: [], parentId: owner };
  // A step in a block has the indexes of the block's iterations too, but there is no task without them.
  const whole = id.replace(/\[\d+\]$/, "");
  if (whole !== id && tasks.has(whole)) return { task, role: "iteration", parts: [], parentId: whole };
  return { task, role: "step", parts: [], parentId: block_id };
}

/** A task whose open parts all wait is itself shown as waiting. */
function asShown({ task, parts }: TaskNode): StepState {
  const open = parts.filter((part) => part.task.completed_at_epoch_ms === null);
  const waits = task.status === "running" && open.length > 0 && open.every((part) => part.task.status === "waiting");
  return waits ? { ...task, status: "waiting" } : task;
}

function indexOf({ task: { step_id } }: TaskNode): number {
  return Number(step_id.slice(step_id.lastIndexOf("[") + 1, -1));
}
