import { z } from "zod";
import { perform } from "../../../../operations/perform.ts";
import { toolResult } from "../../tools.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { withoutEmpty } from "../execution-reply.ts";
import { withAgentNames } from "../tool-names.ts";
import { subjectOf, workflowTextSchema } from "../workflow-text.ts";

const MAX_PROBLEMS = 20;

export const validate = defineAgentTool({
  name: "validate",
  description: `Checks a workflow, saved or given here, against the live schemas of its tools, and calls none. Gives \
errors and warnings with their places and fixes, and risks, such as a destructive step with no gate.`,
  effect: "reads",
  needs: ["read"],
  input: z.object({ workflow: workflowTextSchema.optional(), workflowId: z.string().optional() }),
  async handle(args, context) {
    const { valid, errors, warnings, review } = await perform("WORKFLOW_VALIDATE", subjectOf(args), context);
    const placed = ({ path, message }: { path: string; message: string }): string =>
      path ? `${path}: ${message}` : message;
    return toolResult(
      withoutEmpty({
        valid,
        errors: firstProblems(errors.map(placed)),
        warnings: firstProblems(warnings.map(placed)),
        risks: firstProblems(review.findings.map(({ severity, step, message }) => `${step} (${severity}): ${message}`)),
      }),
    );
  },
});

export function firstProblems(problems: string[]): string[] {
  const shown = problems.slice(0, MAX_PROBLEMS).map(withAgentNames);
  return shown.length < problems.length ? [...shown, `… and ${problems.length - shown.length} more.`] : shown;
}
