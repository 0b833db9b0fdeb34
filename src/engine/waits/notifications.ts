/** The `notify` and the reminders of a signal step: subtasks that run beside the wait, and whose failure only warns. */

import { addWarning } from "../references/scope.ts";
import type { State } from "../state/state.ts";
import { remindersOf, subtaskId, type Task } from "../state/task.ts";
import { ensureSubtask, setState } from "../state/transitions.ts";
import { isOutdatedReminder } from "./reminders.ts";

/** The notification is stored together with the wait, so a crash cannot lose it. */
export function startNotification(state: State, owner: Task): void {
  owner.subtasks = { ...owner.subtasks, count: (owner.subtasks?.count ?? 0) + 1 };
  setState(state, owner, owner.state);
  setState(state, ensureSubtask(state, owner, { role: "notify", id: latestNotificationId(owner) }), {
    status: "ready",
  });
}

/** Whether a task would notify someone of a wait that is over. */
export function isOutdatedNotification(state: State, task: Task): boolean {
  if (task.subtask?.role !== "notify") return isOutdatedReminder(state, task);
  if (task.state.status !== "ready" && task.state.status !== "suspended") return false;
  const owner = state.ownerOf(task);
  return owner?.state.status !== "waiting" || task.id !== latestNotificationId(owner);
}

/** Called just before a wait ends, so that `advance` cancels a notification that has not been sent yet. */
export function recheckNotification(state: State, owner: Task): void {
  for (const id of [latestNotificationId(owner), remindersOf(owner)?.latest]) {
    const notification = state.tasks.get(id ?? "");
    if (notification) state.workQueue.add(notification);
  }
}

export function notificationEnded(state: State, task: Task): void {
  if (task.state.status !== "error") return;
  const what =
    task.subtask?.role === "remind" ? "a reminder failed" : "notify failed, so nobody may know that it waits";
  addWarning(state, `Step "${task.subtask?.owner}": ${what}. ${task.state.error}`);
}

function latestNotificationId(owner: Task): string {
  return subtaskId(owner, "notify", owner.subtasks?.count);
}
