import { z } from "zod";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { trimmedOutput } from "../../language/analysis/known-schema.ts";
import { maxRoundsSchema } from "../../language/schema/config.ts";

const instructionSchema = z.strictObject({
  instruction: z.string().min(1).describe("The calling agent does this, and reports with STEP_SUBMIT."),
  maxRounds: maxRoundsSchema.describe("Results that verify may turn down. Default 10."),
});

export const instruction = {
  schemas: [instructionSchema],
  runs: "wait",
  takesSecrets: false,
  templateFields: ["instruction"],
  textFields: { instruction: "prose" },
  label: ({ instruction }) => ({ kind: "instruction", icon: "checklist", subject: instruction }),
  allowListEntries: () => [],
  risk: () => "writes",
  output: (_, { outputSchema }) => trimmedOutput(outputSchema),
} satisfies ActionDefinition<z.infer<typeof instructionSchema>>;
