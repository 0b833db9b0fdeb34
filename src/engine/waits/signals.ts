import { byteLength, formatBytes } from "../../basics/bytes.ts";
import { isObject } from "../../basics/json.ts";
import { coerceArguments } from "../../language/json-schema/coerce-arguments.ts";
import { formatCount, LIMITS, serialize } from "../../language/limits.ts";
import { continuesOnReject, isGate } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { attributionOf } from "../../language/signals/attribution.ts";
import {
  approves,
  findPayloadMismatch,
  payloadSchemaOf,
  takenPayload,
  withLists,
} from "../../language/signals/payloads.ts";
import { refuse, type SignalEvent, type Verdict } from "../events.ts";
import { acceptOutput } from "../scheduling/results.ts";
import { KEYS, type Signal, signalIdOf } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { type Task, waitIdOf } from "../state/task.ts";
import { fail, orFail } from "../state/transitions.ts";
import { answerTool } from "../suspensions/tool-questions.ts";
import { findAddressee, isAddressed } from "./addressing.ts";
import { recheckNotification } from "./notifications.ts";

/** Bounds on signals that no step has taken yet, so that a sender in a loop cannot fill the execution. */
const MAX_BUFFERED = LIMITS.forEachItems;
const MAX_BUFFERED_BYTES = 4 * LIMITS.valueBytes;

/** Hands a signal to the step that waits for it, or keeps it for one that will. @throws ValueError */
export function receiveSignal(state: State, event: SignalEvent): Verdict {
  const { name, stepId, idempotencyKey } = event;
  const duplicate =
    idempotencyKey && state.signals.find((old) => old.idempotencyKey === idempotencyKey && old.name === name);
  if (duplicate)
    return {
      success: true,
      signalId: signalIdOf(state.execution, duplicate),
      message: "This signal had arrived already.",
    };
  // An undo or the catch may ask after the execution has ended.
  const answered = answerTool(state, event);
  if (answered) return answered;
  if (state.ended) return refuse("conflict", `The execution has ended with the status "${state.execution.status}".`);

  const addressee = findAddressee(state, event);
  if ("refusal" in addressee) return refuse("conflict", addressee.refusal);
  const { step, waiting } = addressee;
  if (event.onlyFor === (isGate(step.action) ? "others" : "gates")) {
    const roles = isGate(step.action)
      ? "is a gate, which needs the role approver or admin, and which no model may answer"
      : "is no gate, so it needs the role runner, author or admin, or a key that lists it in signals";
    return refuse("forbidden", `"${step.name}" ${roles}.`);
  }
  if (event.waitId !== undefined && event.waitId !== (waiting && waitIdOf(waiting))) {
    return refuse("conflict", `The wait of "${step.name}" that this answers is over.`);
  }

  const payload = payloadFor(step, event.payload, event.fromForm);
  const json = serialize(payload, "The payload");
  const mismatch = findPayloadMismatch(step, payload);
  if (mismatch) return refuse("invalid", mismatch);

  const bytes = byteLength(json);
  if (!waiting && !hasRoom(state, bytes)) {
    const limits = `${formatCount(MAX_BUFFERED)} signals or ${formatBytes(MAX_BUFFERED_BYTES)}`;
    return refuse("conflict", `No more than ${limits} are kept for later. Send it once "${step.name}" waits.`);
  }
  const attribution = attributionOf(step, payload, event.statedName);
  const fields = { name, stepId, idempotencyKey, sentBy: event.by, receivedAt: state.now, bytes, ...attribution };
  const signal = storeSignal(state, fields, json);
  if (waiting) deliver(state, signal, waiting);
  const message = waiting ? `"${waiting.id}" took the signal.` : `The signal is kept until "${step.name}" waits.`;
  return { success: true, signalId: signalIdOf(state.execution, signal), message };
}

/** The strings of a form are read as the types that the step asks for. */
export function payloadFor(step: Step, sent: unknown, fromForm: boolean | undefined): unknown {
  const schema = payloadSchemaOf(step);
  return fromForm && isObject(sent) ? coerceArguments(withLists(sent, schema), schema) : sent;
}

export function storeSignal(state: State, fields: Omit<Signal, "number">, payloadJson: string): Signal {
  const signal: Signal = { number: state.signals.length + 1, ...fields };
  state.signals.push(signal);
  state.bufferedSignals.add(signal);
  state.storage.writeRecord(KEYS.signal(signal.number), () => signal);
  state.storage.writeValue(KEYS.signal(signal.number), payloadJson);
  return signal;
}

/** Gives a wait that has just opened the oldest signal that it can take, if one came early. */
export function takeBufferedSignal(state: State, task: Task): void {
  for (const signal of state.bufferedSignals) {
    if (!isAddressed(state, task, signal)) continue;
    if (findPayloadMismatch(state.stepOf(task), state.storage.value(KEYS.signal(signal.number)))) continue;
    deliver(state, signal, task);
    return;
  }
}

export function deliver(state: State, signal: Signal, task: Task): void {
  const step = state.stepOf(task);
  const key = KEYS.signal(signal.number);
  const payload = takenPayload(step, state.storage.value(key));
  signal.takenBy = task.id;
  signal.waitId = waitIdOf(task);
  signal.approved = isGate(step.action) ? approves(payload) : undefined;
  state.bufferedSignals.delete(signal);
  state.storage.writeRecord(key, () => signal);
  state.storage.writeValue(key, "null");
  recheckNotification(state, task);

  if (signal.approved === false && !continuesOnReject(step.action)) {
    const comment = isObject(payload) && typeof payload.comment === "string" && payload.comment.trim();
    fail(state, task, `It was rejected by ${signal.sentBy}${comment ? `: ${comment}` : "."}`);
    return;
  }
  const { name: signalName, receivedAt, sentBy } = signal;
  const output = {
    signalName,
    payload,
    receivedAt,
    waitDurationMs: state.now - (task.attempt.waitingSince ?? state.now),
    sentBy,
  };
  orFail(state, task, () => acceptOutput(state, task, JSON.stringify(output)));
}

function hasRoom(state: State, bytes: number): boolean {
  let total = bytes;
  for (const signal of state.bufferedSignals) total += signal.bytes;
  return state.bufferedSignals.size < MAX_BUFFERED && total <= MAX_BUFFERED_BYTES;
}
