import { z } from "zod";
import { formatPath, type JsonObject } from "../basics/json.ts";
import type { Env } from "../execution/env.ts";
import { armSchedule } from "../execution/schedules.ts";
import { nearest } from "../language/nearest.ts";
import { normalizeWorkflow } from "../language/normalize.ts";
import { workflowSchema } from "../language/schema/workflow.ts";
import type { Problem } from "../language/validation/report.ts";
import { validateWorkflow } from "../language/validation/workflow.ts";
import type { Entity } from "../store/collection.ts";
import { narrow, querySchema } from "../store/query.ts";
import { NO_RUNS, readRunStatistics } from "../store/run-statistics.ts";
import { definitionOf, workflowsIn } from "../store/workflows.ts";
import { checked, refusalOf } from "./checked.ts";
import { chosenGateway } from "./chosen-gateway.ts";
import { type Composed, collectionOperations, commonFields, commonOf, notFound } from "./collection.ts";
import { defineOperation } from "./operation.ts";
import { Refusal } from "./refusal.ts";
import type { Access } from "./roles.ts";

const ABOUT = `A workflow is a list of steps, each {name, action, input}. Strings in input may hold references: "@input.x" \
reads the run's input and "@step.a.0.b" a step's output. A reference makes a dependency; steps that do not depend on each \
other run in parallel. All problems are reported at once. Run it with WORKFLOW_RUN.`;

const list = defineOperation({
  name: "COLLECTION_WORKFLOW_LIST",
  description: "Lists workflows, with filters, order and paging.",
  effect: "reads",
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

export const workflowOperations = collectionOperations<JsonObject>({
  noun: "workflow",
  about: ABOUT,
  data: workflowSchema,
  store: (env) => workflowsIn(env.DB),
  list,
  present: presentWorkflows,
  saved: armSchedule,
  async compose(data, { id, current }, { access }) {
    const stored = current && definitionOf(current);
    return composeWorkflow({ ...stored, ...data, ...chosenGateway(data, stored), id }, access);
  },
});

/**
 * What is stored of a definition. A draft needs only a title: its errors come back as warnings.
 * @throws Refusal with all the problems.
 */
export function composeWorkflow(raw: JsonObject, access: Access): Composed<JsonObject> {
  const definition = normalizeWorkflow(raw);
  const { workflow, errors, warnings } = validateWorkflow(definition);
  // A scheduled run belongs to no key, so no allow-list would hold for it.
  if (access.tools && definition.schedule)
    throw new Refusal("forbidden", "A key with a list of tools cannot save a scheduled workflow.");
  const isDraft = definition.status === "draft";
  if (!workflow && !isDraft) throw refusalOf(errors);

  // Unknown fields are warned of and kept: they may mean something to the author's own tools.
  const { id: _, title, description, ...body } = definition;
  const heading = checked(z.object(commonFields), { title, description });
  const unfinished =
    workflow?.steps.length === 0 ? [{ path: ["steps"], message: "There are no steps yet, so it cannot run." }] : [];
  const blocking = errors.map(({ path, message }) => ({ path, message: `Before it can be active: ${message}` }));
  const extra = { warnings: [...blocking, ...unfinished, ...warnings].map(presentProblem) };
  return { title: heading.title, description: heading.description ?? null, body, extra };
}

export async function presentWorkflows(entities: Entity<JsonObject>[], env: Env): Promise<JsonObject[]> {
  const statistics = await readRunStatistics(
    env.DB,
    entities.map(({ id }) => id),
  );
  return entities.map((entity) => {
    const { gateway_id = "", status = "active" } = entity.body;
    // Mesh's binding allows a workflow no null description.
    const description = entity.description ?? undefined;
    const stats = statistics.get(entity.id) ?? NO_RUNS;
    return { ...entity.body, ...commonOf(entity), description, status, gateway_id, virtual_mcp_id: gateway_id, stats };
  });
}

export function presentProblem({ path, message }: Problem): { path: string; message: string } {
  return { path: formatPath(path), message };
}

/** @throws Refusal if there is none. */
export async function loadDefinition(env: Env, id: string): Promise<JsonObject> {
  const entity = await workflowsIn(env.DB).get(id);
  if (entity) return definitionOf(entity);
  const near = nearest(id, await workflowsIn(env.DB).ids());
  throw near
    ? new Refusal("not_found", `There is no workflow "${id}". Did you mean "${near}"?`)
    : notFound("workflow", id);
}
