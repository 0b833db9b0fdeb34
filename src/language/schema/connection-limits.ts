import { z } from "zod";
import { rateSchema } from "./config.ts";

/** The fields by which a connection, stored or in MCP_CONFIG, limits its calls. */
export const connectionLimitsSchema = z.object({
  rate: rateSchema.optional().describe("All executions together start at most this many calls in any span of perMs."),
  concurrency: z
    .int()
    .min(1)
    .max(1000, "The limit is 1,000 calls.")
    .optional()
    .describe("All executions together have at most this many calls in flight."),
});

export type ConnectionLimits = z.infer<typeof connectionLimitsSchema>;
