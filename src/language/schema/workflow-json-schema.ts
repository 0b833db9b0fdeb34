import { z } from "zod";
import { workflowSchema } from "./workflow.ts";

const fileSchema = workflowSchema
  .extend({ $schema: z.string().optional() })
  .meta({ title: "MCP Studio workflow", description: "Steps that call MCP tools, run code or wait for a signal." });

/**
 * The shape of a workflow, for editors; draft 7 is what they all read. It is as lenient as validation, which alone
 * checks references, cycles and code.
 */
export function workflowJsonSchema(): object {
  return z.toJSONSchema(fileSchema, { target: "draft-7", io: "input", override: loosen });
}

/** Validation only warns of an unknown field, and reads `null` as an absent one. */
function loosen({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  const { properties = {}, required = [] } = jsonSchema;
  if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
  for (const [name, field] of Object.entries(properties)) {
    if (required.includes(name) || typeof field === "boolean") continue;
    properties[name] = { description: field.description, anyOf: [field, { type: "null" }] };
  }
}
