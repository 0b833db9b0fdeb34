/** What a signal step accepts. */
import { withVerdict } from "../../actions/signal/definition.ts";
import { isObject, type JsonObject, own } from "../../basics/json.ts";
import { findMismatch, trimToSchema } from "../json-schema/json-schema.ts";
import { propertiesOf } from "../matching/schema-parts.ts";
import { isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";

const VERDICT_SCHEMA = { type: "object", properties: { approved: { type: "boolean" } }, required: ["approved"] };

/** The schema that a signal's payload must fit. */
export function payloadSchemaOf({ action, outputSchema = {} }: Step): JsonObject {
  return isGate(action) ? withVerdict(outputSchema) : outputSchema;
}

/** Wraps text in an array where the schema asks for one: an HTML form sends a list of one item as plain text. */
export function withLists(form: JsonObject, schema: JsonObject): JsonObject {
  const fields = Object.entries(form).map(([name, value]) => {
    const declared = own(propertiesOf(schema), name);
    return [name, typeof value === "string" && isObject(declared) && declared.type === "array" ? [value] : value];
  });
  return Object.fromEntries(fields);
}

/** Why a step cannot take a payload. A gate accepts a rejection without the fields that an approval would need. */
export function findPayloadMismatch(step: Step, payload: unknown): string | undefined {
  if (isGate(step.action)) {
    if (findMismatch(VERDICT_SCHEMA, payload, "payload")) {
      return `"${step.name}" is a gate. Its payload needs "approved": true or "approved": false.`;
    }
    if (!approves(payload)) return undefined;
  }
  const schema = payloadSchemaOf(step);
  const mismatch = findMismatch(schema, trimToSchema(schema, payload), "payload");
  return mismatch && `The payload does not fit the outputSchema of "${step.name}". ${mismatch}`;
}

/** What a step keeps of a payload that it has accepted. A rejection was not checked, so only its comment stays. */
export function takenPayload(step: Step, payload: unknown): unknown {
  if (!isGate(step.action) || approves(payload)) return trimToSchema(payloadSchemaOf(step), payload);
  const comment = isObject(payload) ? payload.comment : undefined;
  return { approved: false, ...(typeof comment === "string" && { comment }) };
}

export function approves(payload: unknown): boolean {
  return isObject(payload) && payload.approved === true;
}
