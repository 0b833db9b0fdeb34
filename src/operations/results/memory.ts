import { z } from "zod";
import { jsonObjectSchema } from "../../language/schema/config.ts";

export const MEMORY_RESULTS = {
  WORKFLOW_MEMORY_GET: z.object({
    state: jsonObjectSchema,
    saved: z.object({ at: z.string(), execution_id: z.string() }).nullable(),
    steps: z.array(z.object({ step: z.string(), done: z.number(), claimed: z.number() })),
    items: z.array(
      z.object({
        step: z.string(),
        key: z.string(),
        status: z.enum(["done", "claimed"]),
        execution_id: z.string(),
        at: z.string(),
      }),
    ),
  }),
  WORKFLOW_MEMORY_RESET: z.object({
    state: z.number().describe("How many names were forgotten."),
    items: z.number().describe("How many items were forgotten."),
  }),
};
