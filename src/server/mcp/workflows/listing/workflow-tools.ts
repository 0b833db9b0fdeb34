import type { Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import { hideLinks } from "../../../../access/approval-links.ts";
import { mayRun } from "../../../../access/demand-tools.ts";
import { may } from "../../../../access/roles.ts";
import { shorten } from "../../../../basics/json.ts";
import { actionCallsIn } from "../../../../language/actions/action-calls.ts";
import { definitionOf } from "../../../../language/actions/registry.ts";
import type { Context } from "../../../../operations/operation.ts";
import { listIdsLike, workflowsIn } from "../../../../store/collections/workflows.ts";
import { ANNOTATIONS } from "../../tools.ts";
import { impliedInput } from "./implied-input.ts";
import { asRunnable, type Runnable, readRunnable, unlessBroken } from "./runnable-workflows.ts";
import { argumentsSchemaOf } from "./workflow-input.ts";
import { type Verdict, workflowRisks } from "./workflow-risks.ts";
import { idsBehind, isDerivedFrom, workflowToolName } from "./workflow-tool-name.ts";

const MAX_DESCRIPTION = 2_000;
/** Of the child workflows that are not on the page themselves. */
const MAX_CHILDREN_READ = 20;

export async function listWorkflowTools(
  cursor: string | undefined,
  context: Context,
): Promise<{ tools: Tool[]; nextCursor?: string }> {
  const { env, access } = context;
  if (!may(access, "run")) return { tools: [] };
  const { items, nextCursor } = await readRunnable(env.DB, cursor ?? "", ({ workflow }) => mayRun(workflow, access));
  const known = await withChildren(items, context);
  const permitted = [...known.values()].filter(({ workflow }) => mayRun(workflow, access));
  const risks = await workflowRisks(permitted, context);
  const permittedIds = new Set(permitted.map(({ id }) => id));
  const outward = new Set(permitted.filter(reachesOutside).map(({ id }) => id));

  const tools = items.flatMap(({ id, workflow }) => {
    const family = new Set([id]);
    for (const member of family) for (const child of known.get(member)?.children ?? []) family.add(child);
    const members = [...family];
    if (members.some((member) => known.has(member) && !permittedIds.has(member))) return [];
    const verdicts = members.map((member) => risks.get(member) ?? "unknown");
    const tool = unlessBroken(id, () => {
      // Links are hidden before any text is shortened, since a link that is cut is no longer recognized.
      const { title, description, schema } = hideLinks(
        {
          title: workflow.title,
          description: workflow.description,
          schema: workflow.input_schema ?? impliedInput(workflow),
        },
        context,
      );
      return {
        name: workflowToolName(id),
        title,
        description: shorten(description || title, MAX_DESCRIPTION),
        inputSchema: argumentsSchemaOf(schema),
        annotations: hintsOf(
          verdicts,
          members.some((member) => outward.has(member)),
        ),
      };
    });
    return tool ?? [];
  });
  return { tools, nextCursor };
}

/** The workflow that is offered under this name, or was by the first release. */
export async function findWorkflowTool(name: string, { env }: Context): Promise<Runnable | undefined> {
  const pattern = idsBehind(name);
  const id = pattern ? (await listIdsLike(env.DB, pattern)).find((each) => isDerivedFrom(name, each)) : name;
  const entity = id === undefined ? undefined : await workflowsIn(env.DB).get(id);
  return entity && asRunnable(entity);
}

/** These workflows by id, with those that they start at any depth. */
async function withChildren(workflows: Runnable[], { env }: Context): Promise<Map<string, Runnable>> {
  const known = new Map(workflows.map((each) => [each.id, each]));
  const sought = new Set<string>();
  for (const { children } of known.values()) {
    for (const id of children) {
      if (known.has(id) || sought.has(id) || sought.size === MAX_CHILDREN_READ) continue;
      sought.add(id);
      const entity = await workflowsIn(env.DB).get(id);
      const child = entity && asRunnable(entity);
      if (child) known.set(id, child);
    }
  }
  return known;
}

function reachesOutside({ workflow }: Runnable): boolean {
  return actionCallsIn(workflow).some(
    ({ actionCall: { action } }) => definitionOf(action).runs === "call" || "instruction" in action,
  );
}

function hintsOf(verdicts: Verdict[], openWorldHint: boolean): ToolAnnotations {
  if (verdicts.includes("unknown")) return ANNOTATIONS.runs;
  const readOnlyHint = verdicts.every((verdict) => verdict === "read-only");
  return { readOnlyHint, destructiveHint: verdicts.includes("destructive"), openWorldHint };
}
