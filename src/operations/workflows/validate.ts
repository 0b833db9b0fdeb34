import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import { describeForeign } from "../../formats/describe-foreign.ts";
import { analyzeWorkflow } from "../../language/analysis/analyze.ts";
import { reviewWorkflow } from "../../language/review/review.ts";
import { Report } from "../../language/validation/report.ts";
import { examineWorkflow } from "../../language/validation/workflow.ts";
import { ignoredFieldWarning } from "../../language/version-1.ts";
import { withToolResolver } from "../connections/with-tool-resolver.ts";
import { defineOperation } from "../operation.ts";
import { presentProblem } from "./compose-workflow.ts";
import { findAbsent } from "./find-absent.ts";
import { findTools } from "./find-tools.ts";
import { loadWorkflow } from "./workflows.ts";

export const validateOperation = defineOperation({
  name: "WORKFLOW_VALIDATE",
  description: `Checks a stored workflow (id) or one given here (workflow), and calls no tool. Reports all problems at \
once, each with its place and a fix: beyond what saving checks, tool names, arguments and reference paths against the \
live tool schemas and the Input and Output types of code. Also gives the graph, each step's known schemas, and a \
review of risks, such as a destructive step that no gate guards.`,
  effect: "reads",
  input: z.object({
    id: z.string().optional(),
    workflow: z
      .unknown()
      .optional()
      .meta({ type: "object", description: "As the data of COLLECTION_WORKFLOW_CREATE." }),
  }),
  async handle({ id, workflow: given }, context) {
    if ((id === undefined) === (given === undefined)) {
      throw new Refusal("invalid", 'Give either "id", for a stored workflow, or "workflow".');
    }
    const report = new Report();
    const foreign = describeForeign(given);
    if (foreign) report.error([], foreign);
    const stored = id === undefined ? undefined : await loadWorkflow(context.env, id);
    const workflow = examineWorkflow(stored?.definition ?? given, report);
    report.warnings.push(
      ...(stored?.ignored ?? []).map(ignoredFieldWarning),
      ...(await findAbsent(workflow, context.env)),
    );
    return withToolResolver(context, workflow.gateway_id, async (openServers) => {
      const tools = await findTools(workflow, openServers, report);
      const analysis = analyzeWorkflow(workflow, tools, report);
      return {
        valid: report.errors.length === 0,
        errors: report.errors.map(presentProblem),
        warnings: report.warnings.map(presentProblem),
        ...analysis,
        review: reviewWorkflow(workflow, tools),
      };
    });
  },
});
