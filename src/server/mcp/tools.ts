import type { CallToolResult, Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import { z } from "zod";
import type { Operation } from "../../operations/operation.ts";
import { describeFailure } from "../failure.ts";

export const ANNOTATIONS: Record<Operation["effect"], ToolAnnotations> = {
  reads: { readOnlyHint: true, openWorldHint: false },
  creates: { readOnlyHint: false, destructiveHint: false, openWorldHint: false },
  changes: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
  runs: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
};

const described = new WeakMap<Operation, Tool>();

export function toolOf(operation: Operation): Tool {
  let tool = described.get(operation);
  if (!tool) {
    const { name, description, effect, input } = operation;
    const { $schema: _, ...inputSchema } = z.toJSONSchema(input, { io: "input", override: dropNoise });
    tool = { name, description, inputSchema: inputSchema as Tool["inputSchema"], annotations: ANNOTATIONS[effect] };
    described.set(operation, tool);
  }
  return tool;
}

/** The result is given twice, because some clients read only text. */
export function toolResult(result: object): CallToolResult {
  return { content: [{ type: "text", text: JSON.stringify(result) }], structuredContent: result };
}

export function toolError(text: string): CallToolResult {
  return { content: [{ type: "text", text }], isError: true };
}

/** A refusal is for the model to read, so it is a result and not a protocol error. */
export function toolRefusal(error: unknown): CallToolResult {
  return toolError(describeFailure(error).message);
}

/** Every word of a tool's schema is paid for in each model's context. */
function dropNoise({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  delete jsonSchema.propertyNames;
  delete jsonSchema.additionalProperties;
  delete jsonSchema.minLength;
  delete jsonSchema.maxLength;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}
