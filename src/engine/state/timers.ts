import TinyQueue from "tinyqueue";
import { remindersOf, type Task, wakeAtOf } from "./task.ts";

interface Timer {
  at: number;
  task: Task;
}

/** The tasks that have a `wakeAt` or a reminder to come, earliest first. */
export class Timers {
  readonly #queue = new TinyQueue<Timer>([], (a, b) => a.at - b.at);

  add(task: Task): void {
    const at = dueAtOf(task);
    if (at !== undefined) this.#queue.push({ at, task });
  }

  /** A timer is cancelled by changing its task's state, and dropped here when it comes up. */
  earliest(): Timer | undefined {
    let timer = this.#queue.peek();
    while (timer && dueAtOf(timer.task) !== timer.at) {
      this.#queue.pop();
      timer = this.#queue.peek();
    }
    return timer;
  }
}

function dueAtOf(task: Task): number | undefined {
  const reminderAt = remindersOf(task)?.dueAt;
  return reminderAt === undefined ? wakeAtOf(task) : Math.min(reminderAt, wakeAtOf(task) ?? Infinity);
}
