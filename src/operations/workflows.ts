import { z } from "zod";
import { formatPath, type JsonObject } from "../basics/json.ts";
import type { Env } from "../execution/env.ts";
import { normalizeWorkflow } from "../language/normalize.ts";
import { workflowSchema } from "../language/schema/workflow.ts";
import type { Problem } from "../language/validation/report.ts";
import { validateWorkflow } from "../language/validation/workflow.ts";
import type { Entity } from "../store/collection.ts";
import { querySchema } from "../store/query.ts";
import { workflowsIn } from "../store/workflows.ts";
import { refusalOf } from "./checked.ts";
import { chosenGateway } from "./chosen-gateway.ts";
import { type Composed, collectionOperations, commonOf, notFound } from "./collection.ts";
import { defineOperation } from "./operation.ts";

const ABOUT = `A workflow is a list of steps, each {name, action, input}. An action is {toolName}, {code} (TypeScript \
with a default export) or {signalName} (waits for SEND_SIGNAL). Strings in input may hold references: "@input.x" reads \
the run's input and "@step.a.0.b" a step's output. A reference makes a dependency; steps that do not depend on each other \
run in parallel. All problems are reported at once. Run it with WORKFLOW_RUN.`;

const list = defineOperation({
  name: "COLLECTION_WORKFLOW_LIST",
  description: "Lists workflows, with filters, order and paging.",
  effect: "reads",
  input: querySchema.extend({ source: z.enum(["all", "filesystem", "database"]).optional() }),
  async handle({ source, ...query }, { env }) {
    const page = await workflowsIn(env.DB).list(query, source === "all" ? undefined : source);
    return { ...page, items: page.items.map(present) };
  },
});

export const workflowOperations = collectionOperations<JsonObject>({
  noun: "workflow",
  about: ABOUT,
  data: workflowSchema,
  store: (env) => workflowsIn(env.DB),
  list,
  present,
  async compose(data, { id, current }) {
    const stored = current && definitionOf(current);
    return composeWorkflow({ ...stored, ...data, ...chosenGateway(data, stored), id });
  },
});

/** What is stored of a definition. @throws Refusal with all its problems. */
export function composeWorkflow(raw: JsonObject): Composed<JsonObject> {
  const definition = normalizeWorkflow(raw);
  const { workflow, errors, warnings } = validateWorkflow(definition);
  if (!workflow) throw refusalOf(errors);
  // Unknown fields are warned of and kept: they may mean something to the author's own tools.
  const { id: _id, title: _title, description: _description, ...body } = definition;
  const extra = { warnings: warnings.map(presentProblem) };
  return { title: workflow.title, description: workflow.description ?? null, body, extra };
}

function present(entity: Entity<JsonObject>): JsonObject {
  const gateway = entity.body.gateway_id ?? "";
  // Mesh's binding allows a workflow no null description.
  const description = entity.description ?? undefined;
  return { ...entity.body, ...commonOf(entity), description, gateway_id: gateway, virtual_mcp_id: gateway };
}

export function presentProblem({ path, message }: Problem): { path: string; message: string } {
  return { path: formatPath(path), message };
}

/** @throws Refusal if there is none. */
export async function loadDefinition(env: Env, id: string): Promise<JsonObject> {
  const entity = await workflowsIn(env.DB).get(id);
  if (!entity) throw notFound("workflow", id);
  return definitionOf(entity);
}

function definitionOf({ id, title, description, body }: Entity<JsonObject>): JsonObject {
  return { id, title, description, ...body };
}
