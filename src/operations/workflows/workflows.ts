import { z } from "zod";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { nearest } from "../../language/nearest.ts";
import { type Workflow, workflowSchema } from "../../language/schema/workflow.ts";
import { memoryAt } from "../../owners/memory/memory-at.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { withoutProvenance } from "../../store/collections/provenance.ts";
import { definitionOf, readWorkflow, type WorkflowSource, workflowsIn } from "../../store/collections/workflows.ts";
import { NO_RUNS, readRunStatistics } from "../../store/executions/run-statistics.ts";
import { narrow, querySchema } from "../../store/queries/query.ts";
import { armSchedule } from "../../triggers/schedules/schedules.ts";
import { chosenGateway } from "../collections/chosen-gateway.ts";
import { collectionOperations, commonOf, notFound } from "../collections/collection.ts";
import { defineList } from "../collections/define-list.ts";
import type { StoredWorkflow } from "../results/workflows.ts";
import { composeWorkflow, refuseForeign } from "./compose-workflow.ts";

const ABOUT = `A workflow is a list of steps, each {name, action, input}. Strings in input may hold references: "@input.x" \
reads the run's input and "@step.a.0.b" a step's output. A reference makes a dependency; steps that do not depend on each \
other run in parallel. All problems are reported at once. Run it with WORKFLOW_RUN.`;

const list = defineList({
  name: "COLLECTION_WORKFLOW_LIST",
  description: "Lists workflows, with filters, order and paging.",
  input: querySchema.extend({
    source: z.enum(["all", "filesystem", "database"]).optional(),
    tags: z.array(z.string()).optional().describe("Workflows that have any of these."),
  }),
  async handle({ source, tags = [], ...query }, { env }) {
    const page = await workflowsIn(env.DB).list(
      narrow(query, { tags: tags.length > 0 ? tags : undefined }),
      source === "all" ? undefined : source,
    );
    return { ...page, items: await presentWorkflows(page.items, env) };
  },
});

export const workflowOperations = collectionOperations<JsonObject, StoredWorkflow>({
  noun: "workflow",
  about: ABOUT,
  data: workflowSchema,
  store: (env) => workflowsIn(env.DB),
  list,
  present: presentWorkflows,
  saved: armSchedule,
  deleted: ({ id }, env) => memoryAt(env, id).erase(),
  async compose(data, { id, current }, { access }) {
    refuseForeign(data);
    const stored = current && definitionOf(current);
    return composeWorkflow({ ...stored, ...data, ...chosenGateway(data, stored), id }, access, current?.body);
  },
});

export async function presentWorkflows(entities: Entity<JsonObject>[], env: Env): Promise<StoredWorkflow[]> {
  const statistics = await readRunStatistics(
    env.DB,
    entities.map(({ id }) => id),
  );
  return entities.map((entity) => itemOf(entity, statistics.get(entity.id)));
}

export async function presentWorkflow(entity: Entity<JsonObject>, env: Env): Promise<StoredWorkflow> {
  return itemOf(entity, (await readRunStatistics(env.DB, [entity.id])).get(entity.id));
}

function itemOf(entity: Entity<JsonObject>, stats = NO_RUNS): StoredWorkflow {
  // Saving has checked it, unless it is a draft.
  const body = withoutProvenance(entity.body) as Workflow;
  const { gateway_id = "", status = "active" } = body;
  // Mesh's binding allows a workflow no null description.
  const description = entity.description ?? undefined;
  return {
    ...body,
    ...commonOf(entity),
    description,
    status,
    gateway_id,
    virtual_mcp_id: gateway_id,
    stats,
  };
}

/** @throws Refusal if there is none. */
export async function loadWorkflow(env: Env, id: string): Promise<WorkflowSource> {
  const entity = await workflowsIn(env.DB).get(id);
  if (entity) return readWorkflow(entity);
  const near = nearest(id, await workflowsIn(env.DB).ids());
  throw near
    ? new Refusal("not_found", `There is no workflow "${id}". Did you mean "${near}"?`)
    : notFound("workflow", id);
}
