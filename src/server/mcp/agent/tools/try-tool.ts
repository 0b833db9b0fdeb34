import { z } from "zod";
import { shorten } from "../../../../basics/json.ts";
import { jsonObjectSchema } from "../../../../language/schema/config.ts";
import { perform } from "../../../../operations/perform.ts";
import { toolError } from "../../tools.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { executionResult } from "../execution-reply.ts";
import { MAX_VALUE_BYTES } from "../preview.ts";

const STEP = "call";

export const tryTool = defineAgentTool({
  name: "try_tool",
  description: "Calls one tool, and gives its output as a step would see it. Use it to learn the shape of a result.",
  effect: "runs",
  needs: ["edit"],
  input: z.object({
    toolName: z.string().min(1).max(500),
    connectionId: z.string().optional(),
    input: jsonObjectSchema.optional().describe("The tool's arguments."),
    allowWrites: z.boolean().optional().describe("Needed for a tool that is not read-only. Its effect is real."),
  }),
  // The call is an execution of one step, so the key's list of tools, the masking and the audit log apply to it.
  async handle({ toolName, connectionId, input = {}, allowWrites }, context) {
    // The arguments are read from @input, where an "@" in them stays text.
    const references = Object.keys(input).map((key, index) => [key, `@input.${index}`]);
    const step = {
      name: STEP,
      action: { toolName, ...(connectionId && { connectionId }) },
      input: Object.fromEntries(references),
    };
    const workflow = { title: `Trial of ${shorten(toolName, 100)}`, steps: [step], output: `@${STEP}` };
    const mocks = allowWrites ? undefined : {};
    const { item } = await perform("WORKFLOW_RUN", { workflow, input: Object.values(input), mocks }, context);
    if (item.error?.endsWith(`Add "${STEP}" to mocks.`)) {
      return toolError(
        `"${toolName}" is not known to be read-only, so it was not called. To call it, set allowWrites.`,
      );
    }
    if (item.error) return toolError(shorten(item.error.replace(`Step "${STEP}" failed: `, ""), MAX_VALUE_BYTES));
    return executionResult({ ...item, dry_run: false }, context);
  },
});
