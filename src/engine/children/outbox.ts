/**
 * Messages to other executions and to owners. Each is stored with the change that caused it and stays until it is delivered, so it
 * arrives at least once. Messages to one recipient go in order.
 */
import { KEYS, type OutboxMessage } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { childIdOf, type Task } from "../state/task.ts";

export function enqueueMessage(state: State, message: Omit<OutboxMessage, "number">): number {
  const number = ++state.execution.messages;
  const numbered = { ...message, number };
  state.outbox.set(number, numbered);
  if (message.request) state.ownerMessages.add(number);
  state.storage.writeRecord(KEYS.message(number), () => numbered);
  state.saveExecution();
  return number;
}

export function removeMessage(state: State, { number }: OutboxMessage): void {
  state.outbox.delete(number);
  state.ownerMessages.delete(number);
  state.storage.remove(KEYS.message(number));
}

/** Cancels the child that a task waits for, if it waits for one. */
export function cancelChild(state: State, task: Task): void {
  const to = childIdOf(task);
  if (task.state.status === "waiting" && to) enqueueMessage(state, { type: "cancel", to });
}
