/** The `remind` of a signal step. The wait holds the time of the next reminder, and each reminder is a subtask. */

import { formatCount, LIMITS } from "../../language/limits.ts";
import { type ActionOf, isSignal } from "../../language/schema/action.ts";
import { addWarning } from "../references/scope.ts";
import type { State } from "../state/state.ts";
import { hasEnded, keyedWaitOf, type Reminders, remindersOf, subtaskId, type Task, wakeAtOf } from "../state/task.ts";
import { ensureSubtask, setState } from "../state/transitions.ts";

/** The reminders of a wait that opens `now`. */
export function firstReminders({ remind }: ActionOf<"signal">, now: number): Reminders | undefined {
  return remind && { count: 0, dueAt: now + Math.ceil(remind.afterMs) };
}

/**
 * Starts the reminder that is due, unless the one before is still under way. The next is counted from now, so the
 * reminders that downtime has missed come as one.
 */
export function remind(state: State, owner: Task): void {
  const { action } = state.stepOf(owner);
  const everyMs = isSignal(action) ? action.remind?.everyMs : undefined;
  const { count = 0, latest } = remindersOf(owner) ?? {};
  const wakeAt = wakeAtOf(owner);
  const next: Reminders = { count, latest };

  if ((wakeAt ?? Infinity) > state.now && isWithinLimits(state, owner, count)) {
    const previous = state.tasks.get(latest ?? "");
    if (!previous || hasEnded(previous)) {
      next.count++;
      next.latest = startReminder(state, owner, next.count);
    }
    next.dueAt = everyMs === undefined ? undefined : state.now + Math.ceil(everyMs);
  }
  setState(state, owner, { status: "waiting", wakeAt, reminders: next, keyed: keyedWaitOf(owner) });
}

/** Whether a task would remind someone of a wait that is over. A call that is under way cannot be taken back. */
export function isOutdatedReminder(state: State, task: Task): boolean {
  if (task.subtask?.role !== "remind" || task.state.status === "calling") return false;
  return task.id !== remindersOf(state.ownerOf(task))?.latest;
}

function startReminder(state: State, owner: Task, count: number): string {
  // An earlier wait of the same task may have used the first numbers.
  let number = count;
  while (state.tasks.has(subtaskId(owner, "remind", number))) number++;
  const reminder = ensureSubtask(state, owner, { role: "remind", id: subtaskId(owner, "remind", number) });
  setState(state, reminder, { status: "ready" });
  state.execution.reminders = (state.execution.reminders ?? 0) + 1;
  state.saveExecution();
  return reminder.id;
}

function isWithinLimits(state: State, owner: Task, count: number): boolean {
  if (count < LIMITS.remindersOfWait && (state.execution.reminders ?? 0) < LIMITS.reminders) return true;
  const limits = `${LIMITS.remindersOfWait} for one wait, and ${formatCount(LIMITS.reminders)} for an execution`;
  addWarning(
    state,
    `Step "${owner.step}": it waits on, with no more reminders. The limit is ${limits}. Raise everyMs.`,
  );
  return false;
}
