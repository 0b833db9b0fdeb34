import type { Tool } from "@modelcontextprotocol/client";
import { z } from "zod";
import { chooseServer, describeUnlisted } from "../actions/find-tool.ts";
import type { Surveyed } from "../actions/toolbox.ts";
import type { Path } from "../basics/json.ts";
import { analyzeWorkflow } from "../language/analysis/analyze.ts";
import { reviewWorkflow } from "../language/analysis/review.ts";
import { toolKey } from "../language/analysis/step-schemas.ts";
import { deedsOf } from "../language/errands.ts";
import { Report } from "../language/validation/report.ts";
import { examineWorkflow, type SoundWorkflow } from "../language/validation/workflow.ts";
import { findAbsent } from "./check-named.ts";
import { defineOperation } from "./operation.ts";
import { Refusal } from "./refusal.ts";
import { type Survey, withToolbox } from "./with-toolbox.ts";
import { loadDefinition, presentProblem } from "./workflows.ts";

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
    const workflow = examineWorkflow(id === undefined ? given : await loadDefinition(context.env, id), report);
    report.warnings.push(...(await findAbsent(workflow.steps, context.env)));
    return withToolbox(context, workflow.gateway_id, async (survey) => {
      const tools = await findTools(workflow, survey, report);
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

interface ToolUse {
  step: string;
  toolName: string;
  path: Path;
  /** Absent if any connection may offer the tool. */
  serverId?: string;
}

/** The tool of each step, by the step's name, sought where a run would seek it. */
async function findTools(workflow: SoundWorkflow, survey: Survey, report: Report): Promise<Map<string, Tool>> {
  const uses = workflow.steps.flatMap((step, index) =>
    deedsOf(step).flatMap(({ deed: { action }, path }): ToolUse[] => {
      // An assistant may bring a gateway of its own.
      const offered = "tools" in action && !action.assistantId ? (action.tools ?? []) : [];
      if (offered.length > 0) {
        return offered.flatMap((toolName, at) => {
          const place = ["steps", index, "action", "tools", at];
          return toolName
            ? [{ step: toolKey(step, ["tools", toolName]), toolName, path: place, serverId: workflow.gateway_id }]
            : [];
        });
      }
      if (!("toolName" in action) || !action.toolName) return [];
      const serverId = action.connectionId || workflow.gateway_id;
      const key = toolKey(step, path);
      return [
        { step: key, toolName: action.toolName, path: ["steps", index, ...path, "action", "toolName"], serverId },
      ];
    }),
  );
  const [named, registered] = await Promise.all([
    survey([...new Set(uses.flatMap(({ serverId }) => serverId ?? []))]),
    uses.some(({ serverId }) => !serverId) ? survey() : [],
  ]);

  const tools = new Map<string, Tool>();
  for (const use of uses) {
    const server = named.find(({ id }) => id === use.serverId);
    const tool = server ? findOn(server, use, report) : findAmong(registered, use, report);
    if (tool) tools.set(use.step, tool);
  }
  return tools;
}

function findOn(server: Surveyed, { toolName, path }: ToolUse, report: Report): Tool | undefined {
  if ("error" in server) {
    report.warn(path, `"${toolName}" could not be checked. ${server.error}`);
    return undefined;
  }
  const tool = server.find(toolName);
  if (!tool) report.error(path, describeUnlisted(server, toolName));
  return tool;
}

function findAmong(servers: Surveyed[], { toolName, path }: ToolUse, report: Report): Tool | undefined {
  const chosen = chooseServer(servers, toolName);
  if (!("error" in chosen)) return chosen.find(toolName);
  const offeredTwice = servers.some((server) => "tools" in server && server.tools.has(toolName));
  // Otherwise the tool may be on a connection that is down, or not added yet.
  const allAnswered = servers.length > 0 && servers.every((server) => "tools" in server);
  report[offeredTwice || allAnswered ? "error" : "warn"](path, chosen.error);
  return undefined;
}
