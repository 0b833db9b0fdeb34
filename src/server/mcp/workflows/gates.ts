/** Asks the user of an MCP client to answer a gate, by elicitation. */

import {
  CLIENT_CAPABILITIES_META_KEY,
  type InputRequests,
  inputRequired,
  inputResponse,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { z } from "zod";
import { may } from "../../../access/roles.ts";
import { mayAnswer } from "../../../access/signals.ts";
import { isObject, type JsonObject, shorten } from "../../../basics/json.ts";
import type { SignalQuestion } from "../../../engine/waits/questions.ts";
import type { Status } from "../../../execution/views/status.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";

type Form = Parameters<typeof inputRequired.elicit>[0]["requestedSchema"];

const SIMPLE_TYPES = ["string", "number", "integer", "boolean"];

const declaration = z.object({
  // By the specification, an empty `elicitation` means that the client supports forms.
  [CLIENT_CAPABILITIES_META_KEY]: z.object({
    elicitation: z.union([z.object({ form: z.object({}) }), z.strictObject({})]),
  }),
});

/** Whether the client can show forms, to a person who may approve. */
export function takesForms({ mcpReq }: ServerContext, { access }: Context): boolean {
  return may(access, "approve") && declaration.safeParse(mcpReq.envelope).success;
}

/** A form for each waiting gate that the key may answer, if there is any and the client can show forms. */
export function gateForms(execution: Status, request: ServerContext, context: Context): InputRequests | undefined {
  if (!takesForms(request, context)) return undefined;
  const forms = gatesOf(execution).flatMap((gate) => {
    const requestedSchema = mayAnswer(context.access, gate) && formOf(gate.outputSchema);
    return requestedSchema ? [[keyOf(gate), inputRequired.elicit({ message: messageOf(gate), requestedSchema })]] : [];
  });
  return forms.length > 0 ? Object.fromEntries(forms) : undefined;
}

/** Stands in for a form whose gate no longer waits, when a repeated call goes through its rounds again. */
export function answeredForm(): InputRequests[string] {
  const message = "An earlier question of this run has been answered already. Go on to the next.";
  return inputRequired.elicit({ message, requestedSchema: { type: "object", properties: {} } });
}

/** Passes the filled forms on, and tells whether any was taken. Closing a form is no answer: its gate goes on waiting. */
export async function answerGates(
  execution: Status,
  responses: JsonObject | undefined,
  context: Context,
): Promise<boolean> {
  let answered = false;
  for (const gate of gatesOf(execution)) {
    const response = inputResponse(responses, keyOf(gate));
    if (response.kind !== "elicit" || response.action !== "accept") continue;
    const { executionId, signalName, step: stepId, waitId } = gate;
    const { success } = await perform(
      "SEND_SIGNAL",
      { executionId, signalName, stepId, waitId, payload: response.content },
      context,
    );
    answered ||= success;
  }
  return answered;
}

function gatesOf({ waiting_for }: Status): SignalQuestion[] {
  return waiting_for.filter((question) => question.kind === "signal").filter(({ approval }) => approval);
}

/** The key names one wait, so that a form that is answered late opens no later gate. */
function keyOf({ executionId, step, waitId }: SignalQuestion): string {
  return `${executionId} ${step} ${waitId}`;
}

function messageOf({ step, message, input, warnings = [] }: SignalQuestion): string {
  const details = isObject(input) && Object.keys(input).length > 0 ? `\n\n${JSON.stringify(input, null, 2)}` : "";
  // The warnings are added after shortening, so that a long input cannot push them out.
  const cautions = warnings.map((warning) => `\n\nWarning: ${warning}`).join("");
  return shorten(`${message ?? `Approve "${step}"?`}${details}`, 10_000) + cautions;
}

/** A form holds simple fields only. A gate that requires any other kind gets no form. */
function formOf({ properties, required }: JsonObject = {}): Form | undefined {
  const own = Object.entries(isObject(properties) ? properties : {}).flatMap(([name, field]) => {
    if (!isObject(field) || !SIMPLE_TYPES.includes(String(field.type))) return [];
    const { type, title, description, enum: choices } = field;
    return [
      [name, { type, title, description, ...(type === "string" && Array.isArray(choices) && { enum: choices }) }],
    ];
  });
  const fields = {
    approved: { type: "boolean", title: "Approve" },
    comment: { type: "string", title: "Comment" },
    ...Object.fromEntries(own),
  };
  const fits = !Array.isArray(required) || required.every((name) => Object.hasOwn(fields, name));
  return fits ? { type: "object", properties: fields, required: ["approved"] } : undefined;
}
