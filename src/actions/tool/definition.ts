import { z } from "zod";
import { shorten } from "../../basics/json.ts";
import type { ActionDefinition } from "../../language/actions/definition.ts";
import { declared, enforced, trimmedOutput } from "../../language/analysis/known-schema.ts";
import { riskOfTool } from "../../language/review/risk.ts";

const toolSchema = z
  .strictObject({
    toolName: z.string().describe("The MCP tool to call, with the step's input as its arguments."),
    connectionId: z.string().optional().describe("The connection that offers the tool."),
    transformCode: z.string().optional().describe("TypeScript whose default export reshapes the tool's result."),
    result: z
      .enum(["value", "content", "list"])
      .optional()
      .describe('"content" gives the raw content blocks; "list" an array, with an item for each block.'),
  })
  .meta({ id: "tool" });

export type ToolAction = z.infer<typeof toolSchema>;

const CONTENT_BLOCKS = { type: "array", items: { type: "object" } };
const LIST = { type: "array" };

export const tool = {
  schemas: [toolSchema],
  runs: "call",
  takesSecrets: true,
  templateFields: [],
  label: ({ toolName }) => ({ kind: "tool", icon: "wrench", subject: toolName }),
  allowListEntries: ({ toolName }) => [toolName],
  risk: ({ toolName }, { called }) => riskOfTool(toolName, called),
  input({ toolName }, { tool }) {
    const known = enforced(tool?.inputSchema);
    return known && { ...known, receiver: `the tool "${shorten(toolName, 100)}"`, coerces: true };
  },
  output({ transformCode, result = "value" }, { outputSchema, tool, readAsContent, declaredTypes }) {
    if (transformCode?.trim()) return enforced(outputSchema) ?? declared(declaredTypes(transformCode).output);
    const byResult = { value: tool?.outputSchema, content: CONTENT_BLOCKS, list: LIST };
    return trimmedOutput(outputSchema, byResult[readAsContent ? "content" : result]);
  },
  validate({ toolName, transformCode }, { warn, checkCode }) {
    if (toolName === "") warn(["action", "toolName"], "No tool is chosen yet, so the workflow cannot run.");
    if (transformCode?.trim()) checkCode(["action", "transformCode"], transformCode);
  },
  whyUnfinished: ({ toolName }) => (toolName ? undefined : "has an empty toolName. Choose a tool."),
  toolUses: ({ toolName, connectionId }) => (toolName ? [{ name: toolName, path: ["toolName"], connectionId }] : []),
  transformCode: ({ transformCode }) => transformCode,
  mayGiveContent: ({ result }) => !result,
  notAnArrayHint:
    'If the tool sends one block for each item, give its action "result": "list", which is always an array.',
} satisfies ActionDefinition<ToolAction>;
