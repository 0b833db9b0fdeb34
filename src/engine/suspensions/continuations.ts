/** What a suspended call keeps in storage until its attempt is over. */
import type { Resumption, ToolQuestion } from "../../language/actions/suspension.ts";
import { enqueueMessage } from "../children/outbox.ts";
import { noteInterruption } from "../recovery/effects.ts";
import { KEYS } from "../state/records.ts";
import type { State } from "../state/state.ts";
import type { Task } from "../state/task.ts";

type Kept = Resumption & { question?: ToolQuestion };

export function keptBy(state: State, task: Task): Kept | undefined {
  return task.attempt.continues && (state.storage.value(KEYS.continuation(task.id)) as Kept);
}

export function keep(state: State, task: Task, kept: Kept): void {
  task.attempt.continues = kept.continuation.remote ? "remote" : "local";
  state.storage.writeValue(KEYS.continuation(task.id), JSON.stringify(kept));
}

/** The call has come to its end. */
export function dropContinuation(state: State, task: Task): void {
  if (!task.attempt.continues) return;
  task.attempt = { ...task.attempt, continues: undefined, deadlineAt: undefined };
  state.storage.remove(KEYS.continuation(task.id));
}

/** The call is given up. Its server is asked to stop, but may have done some or all of the work. */
export function abandonContinuation(state: State, task: Task): void {
  const continuation = keptBy(state, task)?.continuation;
  if (continuation?.remote) {
    noteInterruption(task);
    enqueueMessage(state, { type: "abandon", to: `server of ${task.id}`, taskId: task.id, continuation });
  }
  dropContinuation(state, task);
}
