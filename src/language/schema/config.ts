import { z } from "zod";
import { LIMITS } from "../limits.ts";

export const jsonObjectSchema = z.record(z.string(), z.unknown());

export const durationSchema = z.number().positive().max(LIMITS.waitMs, "A wait can last one year at most.");

export const maxRoundsSchema = z.int().min(1).max(100).optional();

export const DEFAULTS = {
  maxAttempts: 1,
  backoffMs: 1_000,
  timeoutMs: 30_000,
  modelTimeoutMs: 300_000,
  maxIterations: 10,
  maxRounds: 10,
} as const;

export const attemptsSchema = z.strictObject({
  maxAttempts: z.int().min(1).max(100).optional().describe("Tries in all, the first included. Default 1."),
  backoffMs: z.number().min(0).optional().describe("The pause before the second try; it doubles. Default 1000."),
  timeoutMs: durationSchema.optional().describe("For each attempt. Default 30000; a wait has none."),
});

export const rateSchema = z.strictObject({
  calls: z.int().min(1).max(LIMITS.rateCalls, "The limit is 10,000 calls."),
  perMs: durationSchema,
});

export const configSchema = attemptsSchema.extend({
  onError: z.enum(["fail", "continue"]).optional().describe('With "continue", a failure gives null.'),
  onSkipped: z.enum(["skip", "run"]).optional().describe('With "run", it runs although a dependency was skipped.'),
  rate: rateSchema.optional().describe("Starts at most this many calls, retries included, in any span of perMs."),
});
