import type { Task } from "./task.ts";

const NONE: ReadonlySet<Task> = new Set();

/** Tasks by the id of the task that they belong to. An empty group takes no memory. */
export class TaskGroups {
  readonly #groups = new Map<string, Set<Task>>();

  of(id: string): ReadonlySet<Task> {
    return this.#groups.get(id) ?? NONE;
  }

  add(id: string, task: Task): void {
    const group = this.#groups.get(id);
    if (group) group.add(task);
    else this.#groups.set(id, new Set([task]));
  }

  delete(id: string, task: Task): void {
    const group = this.#groups.get(id);
    if (group?.delete(task) && group.size === 0) this.#groups.delete(id);
  }
}
