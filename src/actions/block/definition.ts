import { z } from "zod";
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { exactly, trimmedOutput } from "../../language/analysis/known-schema.ts";

/** The schema of steps is made from the registry, which imports this file, so the registry passes it in. */
export function block<Step extends z.ZodType>(step: Step) {
  const blockSchema = z.strictObject({
    steps: z
      .array(step)
      .describe("Runs these steps as one. They read each other, and the steps and items around them."),
    output: z.unknown().optional().describe("The result, with references. Default: the output of the last steps."),
  });
  return {
    schemas: [blockSchema],
    runs: "wait",
    takesSecrets: false,
    templateFields: ["output"],
    label: ({ steps }) => ({
      kind: "block",
      icon: "workflow",
      subject: `${steps.length} step${steps.length === 1 ? "" : "s"}`,
    }),
    // Each of its steps has its own entries and its own risk.
    allowListEntries: () => [],
    risk: () => undefined,
    output: ({ output }, { outputSchema }) =>
      trimmedOutput(outputSchema, isObject(output) ? withKeysOf(output) : undefined),
    validate(_, { input, error }) {
      if (Object.keys(input).length === 0) return;
      error(["input"], "A block takes no input. Its steps read @input, @item and the steps around it themselves.");
    },
    whyUnfinished: ({ steps }) => (steps.length === 0 ? "is a block with no steps. Add at least one." : undefined),
  } satisfies ActionDefinition<z.infer<typeof blockSchema>>;
}

function withKeysOf(output: JsonObject): JsonObject {
  return exactly(Object.fromEntries(Object.keys(output).map((key) => [key, {}])));
}
