import type { Tool } from "@modelcontextprotocol/server";
import { mayRun } from "../../../access/demand-tools.ts";
import { withNumericBounds } from "../../../language/json-schema/json-schema.ts";
import { whyUnfinished } from "../../../language/validation/workflow.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import type { StoredWorkflow } from "../../../operations/results/workflows.ts";
import type { Where } from "../../../store/queries/query.ts";
import { pageAfter } from "../page-after.ts";
import { ANNOTATIONS } from "../tools.ts";
import { argumentsSchemaOf } from "./workflow-input.ts";
import { idsBehind, workflowToolName } from "./workflow-tool-name.ts";

export async function listWorkflowTools(
  cursor: string | undefined,
  context: Context,
): Promise<{ tools: Tool[]; nextCursor?: string }> {
  const { items, nextCursor } = await pageAfter("COLLECTION_WORKFLOW_LIST", { cursor }, context);
  return {
    tools: await Promise.all(
      items.filter((item) => isOffered(item) && mayRun({ steps: item.steps }, context.access)).map(workflowToolOf),
    ),
    nextCursor,
  };
}

/** The workflow that is offered under this name. */
export async function findWorkflowTool(name: string, context: Context): Promise<StoredWorkflow | undefined> {
  for await (const workflow of candidatesFor(name, context)) {
    if (isOffered(workflow) && (await workflowToolName(workflow.id)) === name) return workflow;
  }
  return undefined;
}

/** A stored `catch` may be an unknown field of the first release, and hold anything. It is checked when a run starts. */
function isOffered({ status, steps }: StoredWorkflow): boolean {
  return whyUnfinished({ status, steps }) === undefined;
}

async function workflowToolOf({ id, title, description, input_schema }: StoredWorkflow): Promise<Tool> {
  return {
    name: await workflowToolName(id),
    title,
    description: description || title,
    inputSchema: argumentsSchemaOf(input_schema && withNumericBounds(input_schema)),
    annotations: ANNOTATIONS.runs,
  };
}

async function* candidatesFor(name: string, context: Context): AsyncGenerator<StoredWorkflow> {
  const pattern = idsBehind(name);
  if (pattern === undefined) {
    const { item } = await perform("COLLECTION_WORKFLOW_GET", { id: name }, context);
    if (item) yield item;
    return;
  }
  const only: Where[] = [{ field: ["id"], operator: "like", value: pattern }];
  let cursor: string | undefined;
  do {
    const page = await pageAfter("COLLECTION_WORKFLOW_LIST", { cursor, only }, context);
    yield* page.items;
    cursor = page.nextCursor;
  } while (cursor !== undefined);
}
