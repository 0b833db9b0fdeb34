/**
 * Letters to other executions. One is stored with the change that caused it and stays until it is delivered, so it
 * may arrive twice but never not at all. Those to one execution go in order.
 */
import { KEYS, type Letter, type Task } from "./records.ts";
import type { State } from "./state.ts";

export function post(state: State, letter: Omit<Letter, "number">): number {
  const number = ++state.execution.letters;
  const posted = { ...letter, number };
  state.outbox.set(number, posted);
  state.ledger.writeRecord(KEYS.letter(number), posted);
  state.saveExecution();
  return number;
}

export function discard(state: State, { number }: Letter): void {
  state.outbox.delete(number);
  state.ledger.remove(KEYS.letter(number));
}

/** Lets the end of a wait reach the child that it waited for. */
export function cancelChild(state: State, task: Task): void {
  if (task.status === "waiting" && task.child) post(state, { type: "cancel", to: task.child });
}
