import { byteLength } from "../../basics/bytes.ts";
import { findPayloadMismatch } from "../../language/signals/payloads.ts";
import { ACCEPTED, refuse, type Verdict } from "../events.ts";
import { addWarning } from "../references/scope.ts";
import { type OutboxMessage, signalIdOf } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { keyedWaitOf, type Task } from "../state/task.ts";
import { fail, setState } from "../state/transitions.ts";
import { type KeyedSignalEvent, type KeyedWaitReply, mailboxName } from "./keyed-protocol.ts";
import { recheckNotification } from "./notifications.ts";
import { deliver, payloadFor, storeSignal } from "./signals.ts";

/** Hands a signal from a mailbox to the one wait that it is offered to. It is safe to repeat. */
export function receiveKeyedSignal(state: State, event: KeyedSignalEvent): Verdict {
  const { name, key, serial, ticket, by, receivedAt } = event;
  const task = waitingWith(state, event.taskId, ticket);
  if (task?.state.status !== "waiting" || !isAwaited(task, event)) {
    const taken = state.signals.find(({ keyed }) => keyed?.ticket === ticket && keyed.serial === serial);
    return taken ? { success: true, signalId: signalIdOf(state.execution, taken) } : ACCEPTED;
  }
  const step = state.stepOf(task);
  const payload = payloadFor(step, JSON.parse(event.payloadJson), event.fromForm);
  const mismatch = findPayloadMismatch(step, payload);
  if (mismatch) {
    // Its sender has had the reply already, so only the execution can show this.
    addWarning(state, `Step "${task.id}" passed over a signal with the key "${key}", and waits on. ${mismatch}`);
    return refuse("invalid", mismatch);
  }
  // The verdict tells the mailbox that the wait is over, which saves a message.
  setState(state, task, { ...task.state, keyed: undefined });
  const payloadJson = JSON.stringify(payload);
  const fields = { name, sentBy: by, receivedAt, bytes: byteLength(payloadJson), keyed: { key, serial, ticket } };
  const signal = storeSignal(state, fields, payloadJson);
  deliver(state, signal, task);
  return { success: true, signalId: signalIdOf(state.execution, signal) };
}

/** A wait that its mailbox has no room for fails, since no signal would reach it. */
export function mailboxReplied(
  state: State,
  { taskId = "", number }: OutboxMessage,
  { refusal }: KeyedWaitReply,
): void {
  const task = waitingWith(state, taskId, number);
  if (!task || refusal === undefined) return;
  recheckNotification(state, task);
  fail(state, task, refusal);
}

function waitingWith(state: State, taskId: string, ticket: number): Task | undefined {
  const task = state.tasks.get(taskId);
  return task && keyedWaitOf(task)?.ticket === ticket ? task : undefined;
}

/** An id can be used again after retention, and the new execution's tickets are then the same as the old one's. */
function isAwaited(task: Task, { name, key }: KeyedSignalEvent): boolean {
  return keyedWaitOf(task)?.mailbox === mailboxName(name, key);
}
