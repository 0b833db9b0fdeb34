import { resolve, type Scope } from "../../language/references/resolve.ts";
import { toolCallOf } from "../model/conversations.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";

/** What a task's action is given. A model's arguments are data: no reference in them is read. @throws ValueError */
export function inputOf(state: State, task: Task, scope: Scope): unknown {
  return task.subtask?.role === "tool"
    ? toolCallOf(state, task.subtask.owner, task.subtask.call)?.arguments
    : resolve(state.actionCallOf(task).input ?? {}, scope);
}
