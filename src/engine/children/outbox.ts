/**
 * Letters to other executions. One is stored with the change that caused it and stays until it is delivered, so it
 * may arrive twice but never not at all. Those to one execution go in order.
 */
import { KEYS, type OutboxMessage, type Task } from "../state/records.ts";
import type { State } from "../state/state.ts";

export function post(state: State, letter: Omit<OutboxMessage, "number">): number {
  const number = ++state.execution.letters;
  const posted = { ...letter, number };
  state.outbox.set(number, posted);
  state.storage.writeRecord(KEYS.letter(number), posted);
  state.saveExecution();
  return number;
}

export function discard(state: State, { number }: OutboxMessage): void {
  state.outbox.delete(number);
  state.storage.remove(KEYS.letter(number));
}

/** Lets the end of a wait reach the child that it waited for. */
export function cancelChild(state: State, task: Task): void {
  if (task.status === "waiting" && task.child) post(state, { type: "cancel", to: task.child });
}
