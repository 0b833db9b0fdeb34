import TinyQueue from "tinyqueue";
import type { Task } from "./records.ts";

interface Timer {
  at: number;
  task: Task;
}

/** The tasks that have a `wakeAt`, earliest first. */
export class Timers {
  readonly #queue = new TinyQueue<Timer>([], (a, b) => a.at - b.at);

  add(task: Task): void {
    if (task.wakeAt !== undefined) this.#queue.push({ at: task.wakeAt, task });
  }

  /** A timer is cancelled by changing its task's `wakeAt`, and dropped here when it comes up. */
  earliest(): Timer | undefined {
    let timer = this.#queue.peek();
    while (timer && timer.task.wakeAt !== timer.at) {
      this.#queue.pop();
      timer = this.#queue.peek();
    }
    return timer;
  }
}
