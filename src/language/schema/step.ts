import { z } from "zod";
import { subtaskSchema } from "../../actions/definitions.ts";
import { LIMITS } from "../limits.ts";
import { actionSchema } from "./action.ts";
import { CONDITION_FORMS, conditionSchema } from "./condition.ts";
import { configSchema, jsonObjectSchema } from "./config.ts";

const forEachSchema = z.strictObject({
  ref: z.string().describe("A reference to an array. The step runs once for each @item."),
  concurrency: z.int().min(1).optional().describe("Items under way at once. Default 1."),
});

const loopSchema = z.strictObject({
  until: conditionSchema.describe("Tested after each iteration, whose output it reads by the step's name."),
  maxIterations: z
    .int()
    .min(1)
    .max(LIMITS.loopIterations, "The limit is 1,000 iterations.")
    .optional()
    .describe("Default 10."),
  delayMs: z.number().min(0).max(LIMITS.waitMs).optional(),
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
    when: conditionSchema.optional().describe("If it does not hold, the step is skipped, and so are its dependents."),
    forEach: forEachSchema.optional(),
    loop: loopSchema.optional(),
    verify: z
      .union([subtaskSchema, conditionSchema], `Expected {action, input}, or a condition: ${CONDITION_FORMS}.`)
      .optional()
      .describe("Checks the output. An action must answer true or {ok: true}; any other answer fails the attempt."),
    compensate: subtaskSchema.optional().describe("Undoes the step in a rollback."),
    bail: z
      .union([z.boolean(), conditionSchema], `Expected true or a condition: ${CONDITION_FORMS}.`)
      .optional()
      .describe("Tested after the step succeeds. If it holds, the execution ends with this step's output."),
  })
  .meta({ id: "step" });

export type Step = z.infer<typeof stepSchema>;
