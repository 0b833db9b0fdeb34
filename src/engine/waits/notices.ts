/** The `notify` of a signal step: an errand that runs beside the wait, and whose failure only warns. */
import type { Task } from "../state/records.ts";
import { addWarning } from "../state/scope.ts";
import type { State } from "../state/state.ts";
import { subtaskId, takeUpSubtask, update } from "../state/tasks.ts";

/** It is stored with the wait, so a crash cannot lose it. */
export function sendNotice(state: State, owner: Task): void {
  const errands = (owner.errands ?? 0) + 1;
  update(state, owner, { status: "waiting", wakeAt: owner.wakeAt, errands });
  update(state, takeUpSubtask(state, owner, { role: "notify", id: subtaskId(owner, "notify", errands) }), {
    status: "ready",
  });
}

/** Nobody is to be asked a question that is no longer open. */
export function isOutdatedNotice(state: State, task: Task): boolean {
  const owner = state.tasks.get(task.owner ?? "");
  return (
    task.role === "notify" && (owner?.status !== "waiting" || task.id !== subtaskId(owner, "notify", owner.errands))
  );
}

/** For the end of a wait: its notice may still be queued, and is then found to be outdated. */
export function reviewNotice(state: State, owner: Task): void {
  const notice = state.tasks.get(subtaskId(owner, "notify", owner.errands));
  if (notice) state.agenda.add(notice);
}

export function noticeEnded(state: State, notice: Task): void {
  if (notice.status === "error")
    addWarning(state, `Step "${notice.owner}": notify failed, so nobody may know that it waits. ${notice.error}`);
}
