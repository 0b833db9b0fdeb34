import type { CallToolResult, Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import { z } from "zod";
import type { Operation } from "../../operations/operation.ts";
import { describeFailure } from "../failure.ts";

const ANNOTATIONS: Record<Operation["effect"], ToolAnnotations> = {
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

/** Runs a tool. The result is given twice, because some clients read only text; a refusal is for the model to read. */
export async function toolResult(run: () => Promise<object>): Promise<CallToolResult> {
  try {
    const result = await run();
    return { content: [{ type: "text", text: JSON.stringify(result) }], structuredContent: result };
  } catch (error) {
    return { content: [{ type: "text", text: describeFailure(error).message }], isError: true };
  }
}

/** Every word of a tool's schema is paid for in each model's context. */
function dropNoise({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  delete jsonSchema.propertyNames;
  delete jsonSchema.additionalProperties;
  delete jsonSchema.minLength;
  delete jsonSchema.maxLength;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}
