import { z } from "zod";
import { Refusal } from "../../../../basics/refusal.ts";
import { describeForeign } from "../../../../formats/describe-foreign.ts";
import { perform } from "../../../../operations/perform.ts";
import { toolResult } from "../../tools.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { withoutEmpty } from "../execution-reply.ts";
import { readWorkflowText, workflowTextSchema } from "../workflow-text.ts";
import { firstProblems } from "./validate.ts";

export const save = defineAgentTool({
  name: "save",
  description: `Saves a whole workflow under its "id". To change a saved one, read it with inspect, and save all of it \
with replace. Earlier versions are kept. A "schedule" in it takes effect at once.`,
  effect: "changes",
  needs: ["edit"],
  input: z.object({
    workflow: workflowTextSchema,
    replace: z.boolean().optional().describe("Needed if the id is taken."),
  }),
  async handle({ workflow, replace }, context) {
    const definition = readWorkflowText(workflow);
    // With an id that the server made up, every repeat of the call would save another copy.
    if (!definition.id && !describeForeign(definition)) {
      throw new Refusal("invalid", 'workflow: It needs an "id" to be saved under, such as "chase-bills".');
    }
    const text = typeof workflow === "string" ? workflow : JSON.stringify(workflow);
    const { items, warnings } = await perform("WORKFLOW_IMPORT", { text, replace }, context);
    const [saved, ...others] = items;
    return toolResult(
      withoutEmpty({
        workflowId: saved?.id,
        version: saved?.version,
        children: others.map((other) => other.id),
        warnings: firstProblems(warnings.map(({ message }) => message)),
      }),
    );
  },
});
