import { z } from "zod";
import type { JsonObject } from "../../basics/json.ts";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { enforced, exactly, movedTo, trimmed } from "../../language/analysis/known-schema.ts";
import { LIMITS } from "../../language/limits.ts";
import { propertiesOf } from "../../language/matching/schema-parts.ts";
import { durationSchema } from "../../language/schema/config.ts";

const signalSchema = z.strictObject({
  signalName: z.string().min(1).describe("Waits until a signal of this name is sent to the execution."),
  key: z
    .string()
    .min(1)
    .max(LIMITS.signalKeyLength)
    .optional()
    .describe('Such as "@order.id". A signal sent with this key needs no execution id.'),
  message: z.string().optional().describe("Shown to the person who is asked."),
  approval: z.boolean().optional().describe("Makes it a gate: only the payload {approved: true} lets the run go on."),
  onReject: z.enum(["fail", "continue"]).optional().describe('With "continue", a gate\'s "no" is its output.'),
});

const reminderTimes = {
  afterMs: durationSchema.describe("From the opening of the wait to the first reminder."),
  everyMs: durationSchema.min(LIMITS.remindEveryMs).optional().describe("Between reminders. Default: only one."),
};

const VERDICT = { approved: { type: "boolean" }, comment: { type: "string" } };

/** The schema of subtasks is made from the registry, which imports this file, so the registry passes it in. */
export function signal<Shape extends z.ZodRawShape>(subtask: z.ZodObject<Shape, z.core.$strict>) {
  const notify = subtask
    .optional()
    .describe("Runs once when the wait opens. It can send @ctx.approval_url to a person.");
  const remind = z
    .strictObject({ ...reminderTimes, ...subtask.shape })
    .optional()
    .describe("Runs while the wait stays open. It can send @ctx.approval_url too.");
  return {
    schemas: [z.strictObject({ ...signalSchema.shape, notify, remind })],
    runs: "wait",
    takesSecrets: false,
    templateFields: ["message", "key"],
    textFields: { message: "literal" },
    subtaskFields: ["notify", "remind"],
    label: ({ signalName: subject, approval }) =>
      approval ? { kind: "gate", icon: "person", subject } : { kind: "signal", icon: "radio", subject },
    allowListEntries: () => [],
    risk: () => undefined,
    output: ({ approval }, { outputSchema = {} }) =>
      enforced(envelopeOf(trimmed(approval ? withVerdict(outputSchema) : outputSchema) ?? {})),
  } satisfies ActionDefinition<z.infer<typeof signalSchema>>;
}

/** The schema of a gate's payload: the step's `outputSchema`, with `approved` and `comment` added. */
export function withVerdict(outputSchema: JsonObject): JsonObject {
  const properties = propertiesOf(outputSchema);
  const open = Object.keys(properties).length === 0 && { additionalProperties: true };
  return { ...open, ...outputSchema, properties: { ...VERDICT, ...properties } };
}

function envelopeOf(payload: JsonObject): JsonObject {
  return exactly({
    signalName: { type: "string" },
    payload: movedTo("/properties/payload", payload),
    receivedAt: { type: "number" },
    waitDurationMs: { type: "number" },
    sentBy: { type: "string" },
  });
}
