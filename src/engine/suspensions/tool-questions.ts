/** A question that a tool asks its user. It is shown and answered as that of a signal step is. */
import { byteLength } from "../../basics/bytes.ts";
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { ToolAnswer } from "../../language/actions/suspension.ts";
import { coerceArguments } from "../../language/json-schema/coerce-arguments.ts";
import { findMismatch, trimToSchema } from "../../language/json-schema/json-schema.ts";
import { serialize } from "../../language/limits.ts";
import { listNames } from "../../language/nearest.ts";
import { attributionOf } from "../../language/signals/attribution.ts";
import { withLists } from "../../language/signals/payloads.ts";
import { TOOL_SIGNALS } from "../../language/signals/tool-signals.ts";
import { ValueError } from "../../language/value-error.ts";
import { refuse, type SignalEvent, type Verdict } from "../events.ts";
import { parentOf } from "../state/nesting.ts";
import { KEYS, type Signal, signalIdOf } from "../state/records.ts";
import type { State } from "../state/state.ts";
import { suspensionOf, type Task, waitIdOf } from "../state/task.ts";
import { keep, keptBy } from "./continuations.ts";
import { wake } from "./suspensions.ts";

/** Gives a signal to the tool that asked for it. It answers nothing if the signal is for no tool. @throws ValueError */
export function answerTool(state: State, event: SignalEvent): Verdict | undefined {
  const { name, stepId, waitId } = event;
  if (name !== TOOL_SIGNALS.answer && name !== TOOL_SIGNALS.decline) return undefined;
  const asking = [...state.asking].filter(
    (task) => suspensionOf(task)?.on === "answer" && isNamed(state, task, stepId),
  );
  const [task] = asking;
  const kept = task && keptBy(state, task);
  if (!task || !kept) return undefined;
  if (event.onlyFor === "gates") {
    const roles = "the role runner, author or admin, or a key that lists it in signals";
    return refuse("forbidden", `A tool's question needs ${roles}.`);
  }
  if (asking.length > 1)
    return refuse("conflict", `Several tools ask: ${listNames(asking.map(({ id }) => id))}. Give one as stepId.`);
  if (waitId !== undefined && waitId !== waitIdOf(task))
    return refuse("conflict", `The question of "${task.id}" that this answers is over.`);

  const answer: ToolAnswer =
    name === TOOL_SIGNALS.decline ? { action: "decline" } : acceptance(event, kept.question?.schema);
  const signal: Signal = {
    number: state.signals.length + 1,
    name,
    stepId,
    idempotencyKey: event.idempotencyKey,
    sentBy: event.by,
    receivedAt: state.now,
    bytes: byteLength(serialize(answer, "The payload")),
    takenBy: task.id,
    waitId: waitIdOf(task),
    ...attributionOf(state.stepOf(task), null, event.statedName),
  };
  state.signals.push(signal);
  state.storage.writeRecord(KEYS.signal(signal.number), () => signal);
  keep(state, task, { continuation: kept.continuation, answer });
  wake(state, task);
  return { success: true, signalId: signalIdOf(state.execution, signal), message: `"${task.id}" took the signal.` };
}

function isNamed(state: State, task: Task, stepId = task.id): boolean {
  return [task.id, task.step, parentOf(state, task)?.id].includes(stepId);
}

/** A question without a schema, such as a page to visit, takes no content. @throws ValueError */
function acceptance({ payload, fromForm }: SignalEvent, schema: JsonObject | undefined): ToolAnswer {
  if (!schema) return { action: "accept" };
  const given = payload ?? {};
  if (!isObject(given)) throw new ValueError("The payload must be an object with the fields that the tool asks for.");
  const content = trimToSchema(schema, fromForm ? coerceArguments(withLists(given, schema), schema) : given);
  const mismatch = findMismatch(schema, content, "payload");
  if (mismatch) throw new ValueError(`The payload does not fit what the tool asks for. ${mismatch}`);
  return { action: "accept", content: content as JsonObject };
}
