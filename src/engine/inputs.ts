import { resolve, type Scope } from "../language/references/resolve.ts";
import { callOf } from "./conversations.ts";
import type { Task } from "./records.ts";
import type { State } from "./state.ts";

/** What a task's action is given. A model's arguments are data: no reference in them is read. @throws ValueError */
export function inputOf(state: State, task: Task, scope: Scope): unknown {
  return task.role === "tool" ? callOf(state, task)?.arguments : resolve(state.deedOf(task).input ?? {}, scope);
}
