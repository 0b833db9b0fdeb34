import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { CONDITION_FORMS, conditionSchema } from "./condition.ts";
import { configSchema, jsonObjectSchema } from "./config.ts";

const forEachSchema = z.strictObject({
  ref: z.string().describe("A reference to an array. The step runs once for each @item."),
  concurrency: z.int().min(1).optional().describe("Items under way at once. Default 1."),
  as: z.string().min(1).max(200).optional().describe('Names the item: with "customer", it is also @customer.'),
  onceBy: z.string().min(1).optional().describe('Such as "@item.id". Passes over items that any execution has done.'),
  batch: z
    .int()
    .min(1)
    .max(LIMITS.forEachItems, "The limit is 10,000 items.")
    .optional()
    .describe("Makes @item an array of up to this many items."),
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
  collect: z.boolean().optional().describe("Gives the array of all iterations' outputs, and not only the last."),
});

/** A step holds an action and a block holds steps, so the registry of actions ties the two schemas together. */
export function stepSchemaOf<Action extends z.ZodType, Subtask extends z.ZodType>(action: Action, subtask: Subtask) {
  return z.strictObject({
    name: z.string().min(1).describe("Unique in the workflow. Other steps read this step's output as @name."),
    description: z.string().optional(),
    action,
    input: jsonObjectSchema.optional().describe("What the action is given, with references at any depth."),
    outputSchema: jsonObjectSchema.optional().describe("A JSON Schema that trims and checks the output."),
    config: configSchema.optional(),
    dependsOn: z.array(z.string()).optional().describe("Steps to wait for without reading them."),
    when: conditionSchema.optional().describe("If it does not hold, the step is skipped, and so are its dependents."),
    forEach: forEachSchema.optional(),
    loop: loopSchema.optional(),
    verify: z
      .union([subtask, conditionSchema], `Expected {action, input}, or a condition: ${CONDITION_FORMS}.`)
      .optional()
      .describe("Checks the output. An action must answer true or {ok: true}; any other answer fails the attempt."),
    compensate: subtask.optional().describe("Undoes the step in a rollback."),
    bail: z
      .union([z.boolean(), conditionSchema], `Expected true or a condition: ${CONDITION_FORMS}.`)
      .optional()
      .describe("Tested after the step succeeds. If it holds, the execution ends with this step's output."),
  });
}
