import { z } from "zod";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { trimmedOutput } from "../../language/analysis/known-schema.ts";

const childSchema = z
  .strictObject({ workflowId: z.string().min(1).describe("Runs that workflow, with the step's input as its input.") })
  .meta({ id: "child" });

export const workflow = {
  schemas: [childSchema],
  runs: "wait",
  takesSecrets: false,
  templateFields: [],
  label: ({ workflowId }) => ({ kind: "workflow", icon: "workflow", subject: workflowId }),
  // The child's own steps are checked against the list when it starts.
  allowListEntries: () => [],
  risk: () => "writes",
  output: (_, { outputSchema }) => trimmedOutput(outputSchema),
  entityUses: ({ workflowId }) => [{ type: "workflow", id: workflowId, field: "workflowId" }],
} satisfies ActionDefinition<z.infer<typeof childSchema>>;
