import { byteLength, formatBytes } from "../basics/bytes.ts";
import { isObject, type JsonObject } from "../basics/json.ts";
import { coerceArguments } from "../connections/coerce-arguments.ts";
import { findMismatch, trimToSchema } from "../language/json-schema.ts";
import { formatCount, LIMITS, serialize } from "../language/limits.ts";
import { listNames, suggest } from "../language/nearest.ts";
import type { Step } from "../language/schema/step.ts";
import { refuse, type SignalEvent, type Verdict } from "./events.ts";
import { KEYS, type Signal, type Task } from "./records.ts";
import { hasEnded, type State } from "./state.ts";
import { storeOutput, succeed } from "./tasks.ts";

/** Bounds on signals that no step has taken yet, so that a sender in a loop cannot fill the execution. */
const MAX_KEPT = LIMITS.forEachItems;
const MAX_KEPT_BYTES = 4 * LIMITS.valueBytes;

/** Hands a signal to the step that waits for it, or keeps it for one that will. */
export function receiveSignal(state: State, event: SignalEvent): Verdict {
  const { name, stepId, idempotencyKey } = event;
  const twin =
    idempotencyKey && state.signals.find((old) => old.idempotencyKey === idempotencyKey && old.name === name);
  if (twin) return { success: true, signalId: idOf(state, twin), message: "This signal had arrived already." };
  if (state.ended) return refuse("conflict", `The execution has ended with the status "${state.execution.status}".`);

  const waiting = waitingFor(state, event);
  const step = waiting ? state.stepOf(waiting) : unfinishedSteps(state).find((step) => mayTake(state, step, event));
  if (!step) return refuse("conflict", explainUnwanted(state, event));

  const { outputSchema = {} } = step;
  const payload =
    event.fromForm && isObject(event.payload) ? coerceArguments(event.payload, outputSchema) : event.payload;
  const json = serialize(payload, "The payload");
  const mismatch = misfit(outputSchema, payload);
  if (mismatch) return refuse("invalid", `The payload does not fit the outputSchema of "${step.name}". ${mismatch}`);

  const bytes = byteLength(json);
  if (!waiting && !hasRoom(state, bytes)) {
    const limits = `${formatCount(MAX_KEPT)} signals or ${formatBytes(MAX_KEPT_BYTES)}`;
    return refuse(
      "conflict",
      `No step waits yet, and no more than ${limits} are kept. Send it once "${step.name}" waits.`,
    );
  }
  const number = state.signals.length + 1;
  const signal: Signal = { number, name, stepId, idempotencyKey, sentBy: event.by, receivedAt: state.now, bytes };
  state.signals.push(signal);
  state.kept.add(signal);
  state.ledger.writeRecord(KEYS.signal(number), signal);
  state.ledger.writeValue(KEYS.signal(number), json);
  if (waiting) deliver(state, signal, waiting);
  const message = waiting ? `"${waiting.id}" took the signal.` : `The signal is kept until "${step.name}" waits.`;
  return { success: true, signalId: idOf(state, signal), message };
}

/** Gives a wait that has just opened the oldest signal that it can take, if one came early. */
export function takeKeptSignal(state: State, task: Task): void {
  const { outputSchema = {} } = state.stepOf(task);
  for (const signal of state.kept) {
    if (!isAddressed(state, task, signal) || misfit(outputSchema, state.ledger.value(KEYS.signal(signal.number))))
      continue;
    deliver(state, signal, task);
    return;
  }
}

function deliver(state: State, signal: Signal, task: Task): void {
  const key = KEYS.signal(signal.number);
  const output = {
    signalName: signal.name,
    payload: trimToSchema(state.stepOf(task).outputSchema ?? {}, state.ledger.value(key)),
    receivedAt: signal.receivedAt,
    waitDurationMs: state.now - (task.waitingSince ?? state.now),
    sentBy: signal.sentBy,
  };
  signal.takenBy = task.id;
  state.kept.delete(signal);
  state.ledger.writeRecord(key, signal);
  state.ledger.writeValue(key, "null");
  storeOutput(state, task, JSON.stringify(output));
  succeed(state, task);
}

type Address = Pick<Signal, "name" | "stepId">;

function signalNameOf({ action }: Step): string | undefined {
  return "signalName" in action ? action.signalName : undefined;
}

function isAddressed(state: State, task: Task, { name, stepId = task.id }: Address): boolean {
  return signalNameOf(state.stepOf(task)) === name && (stepId === task.id || stepId === task.step);
}

function waitingFor(state: State, address: Address): Task | undefined {
  for (const task of state.live) if (task.status === "waiting" && isAddressed(state, task, address)) return task;
  return undefined;
}

function isUnfinished(state: State, taskId: string): boolean {
  const task = state.tasks.get(taskId);
  return !task || !hasEnded(task) || task.status === "cancelled";
}

function unfinishedSteps(state: State): Step[] {
  return [...state.plan.steps.values()].filter((step) => signalNameOf(step) && isUnfinished(state, step.name));
}

function mayTake(state: State, step: Step, { name, stepId = step.name }: Address): boolean {
  const named = step.forEach ? stepId.replace(/\[\d+\]$/, "") : stepId;
  return signalNameOf(step) === name && named === step.name && isUnfinished(state, stepId);
}

function explainUnwanted(state: State, { name, stepId }: Address): string {
  const steps = unfinishedSteps(state);
  const takers = steps.filter((step) => signalNameOf(step) === name).map((step) => step.name);
  if (takers.length > 0)
    return `"${stepId}" is no unfinished step that takes "${name}". These are: ${listNames(takers)}.`;
  const names = [...new Set(steps.flatMap((step) => signalNameOf(step) ?? []))];
  return `No unfinished step takes a signal named "${name}". ${suggest(name, names, "signals still to come")}`;
}

function misfit(schema: JsonObject, payload: unknown): string | undefined {
  return findMismatch(schema, trimToSchema(schema, payload), "payload");
}

function hasRoom(state: State, bytes: number): boolean {
  let total = bytes;
  for (const signal of state.kept) total += signal.bytes;
  return state.kept.size < MAX_KEPT && total <= MAX_KEPT_BYTES;
}

function idOf(state: State, signal: Signal): string {
  return `${state.execution.id}:${signal.number}`;
}
