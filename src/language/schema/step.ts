import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { actionSchema } from "./action.ts";
import { CONDITION_FORMS, conditionSchema } from "./condition.ts";

export const jsonObjectSchema = z.record(z.string(), z.unknown());

export const durationSchema = z.number().positive().max(LIMITS.waitMs, "A wait can last one year at most.");

export const DEFAULTS = { maxAttempts: 1, backoffMs: 1_000, timeoutMs: 30_000 } as const;

const configSchema = z.strictObject({
  maxAttempts: z.int().min(1).max(100).optional().describe("Tries in all, the first included. Default 1."),
  backoffMs: z.number().min(0).optional().describe("The pause before the second try; it doubles. Default 1000."),
  timeoutMs: durationSchema.optional().describe("For each attempt. Default 30000; a wait has none."),
  onError: z.enum(["fail", "continue"]).optional().describe('With "continue", a failure gives null.'),
});

const forEachSchema = z.strictObject({
  ref: z.string().describe("A reference to an array. The step runs once for each @item."),
  concurrency: z.int().min(1).optional().describe("Items under way at once. Default 1."),
});

export const stepSchema = z
  .strictObject({
    name: z.string().min(1).describe("Unique. Other steps read this step's output as @name."),
    description: z.string().optional(),
    action: actionSchema,
    input: jsonObjectSchema.optional().describe("What the action is given, with references at any depth."),
    outputSchema: jsonObjectSchema.optional().describe("A JSON Schema that trims and checks the output."),
    config: configSchema.optional(),
    dependsOn: z.array(z.string()).optional().describe("Steps to wait for without reading them."),
    forEach: forEachSchema.optional(),
    bail: z
      .union([z.boolean(), conditionSchema], `Expected true or a condition: ${CONDITION_FORMS}.`)
      .optional()
      .describe("Tested after the step succeeds. If it holds, the execution ends with this step's output."),
  })
  .meta({ id: "step" });

export type Step = z.infer<typeof stepSchema>;
export type StepConfig = z.infer<typeof configSchema>;
