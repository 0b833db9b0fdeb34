import { z } from "zod";
import { durationSchema } from "./config.ts";

const keySchema = z.string().min(1).optional().describe("Reads @input. Each value is counted by itself.");

export const concurrencySchema = z.strictObject({
  limit: z.int().min(1).describe("Executions that run at once."),
  key: keySchema,
  overflow: z
    .enum(["queue", "skip", "replace"])
    .optional()
    .describe("At the limit, a new execution waits (the default), is cancelled, or cancels the oldest."),
});

export type Concurrency = z.infer<typeof concurrencySchema>;

export const debounceSchema = z.strictObject({
  ms: durationSchema.describe("How long an execution waits for a later one to replace it."),
  key: keySchema,
});
