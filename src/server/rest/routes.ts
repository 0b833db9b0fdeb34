import type { Context as HonoContext } from "hono";
import { Refusal } from "../../basics/refusal.ts";
import { notFound } from "../../operations/collections/collection.ts";
import { followExecution } from "../../operations/executions/follow-execution.ts";
import { OPERATIONS } from "../../operations/operations.ts";
import { operationNamed, perform } from "../../operations/perform.ts";
import type { Answer } from "../../operations/results/executions.ts";
import type { HonoEnv } from "../hono-env.ts";
import { streamUpdates } from "./event-stream.ts";
import { defineRoute, type Route } from "./route.ts";

const PAGING = ["where", "orderBy", "limit", "offset"];
const LATEST_RUNS = 10;

const workflowRoutes = [
  defineRoute({
    id: "listWorkflows",
    method: "GET",
    path: "/api/workflows",
    operation: operationNamed("COLLECTION_WORKFLOW_LIST"),
    query: [...PAGING, "source", "tags"],
  }),
  defineRoute({
    id: "createWorkflow",
    method: "POST",
    path: "/api/workflows",
    operation: operationNamed("COLLECTION_WORKFLOW_CREATE"),
    body: "data",
  }),
  defineRoute({
    id: "getWorkflow",
    method: "GET",
    path: "/api/workflows/:id",
    operation: operationNamed("COLLECTION_WORKFLOW_GET"),
    description: "Reads one workflow.",
    reply({ item }, c, { id }) {
      if (!item) throw notFound("workflow", String(id));
      return c.json({ item });
    },
  }),
  defineRoute({
    id: "updateWorkflow",
    method: "PATCH",
    path: "/api/workflows/:id",
    operation: operationNamed("COLLECTION_WORKFLOW_UPDATE"),
    description: "Changes one workflow. Each field of the body replaces the stored one; null clears it.",
    query: ["ifVersion"],
    body: "data",
  }),
  defineRoute({
    id: "deleteWorkflow",
    method: "DELETE",
    path: "/api/workflows/:id",
    operation: operationNamed("COLLECTION_WORKFLOW_DELETE"),
  }),
  defineRoute({
    id: "executeWorkflow",
    method: "POST",
    path: "/api/workflows/:id/execute",
    operation: operationNamed("WORKFLOW_RUN"),
    description: "Runs a stored workflow. Answers once it ends, needs an answer from outside, or waitMs passes.",
    query: ["waitMs"],
    body: "arguments",
    omits: ["workflow"],
    aliases: { variables: "input" },
    idempotent: true,
  }),
  defineRoute({
    id: "getWorkflowStatus",
    method: "GET",
    path: "/api/workflows/:id/status",
    operation: operationNamed("COLLECTION_WORKFLOW_GET"),
    description: `Reads a workflow's statistics and its latest ${LATEST_RUNS} executions.`,
    async reply({ item }, c, { id }) {
      if (!item) throw notFound("workflow", String(id));
      const query = { workflow_id: id, limit: LATEST_RUNS };
      const { items } = await perform("COLLECTION_WORKFLOW_EXECUTION_LIST", query, c.var.context);
      return c.json({ id, title: item.title, status: item.status, stats: item.stats, executions: items });
    },
  }),
];

/** The sender of a webhook reads only the HTTP status, so a refusal must not be a 200. */
function replyToSignal(answer: Answer, c: HonoContext<HonoEnv>): Response {
  if (answer.fault) throw new Refusal(answer.fault, answer.message ?? "");
  return c.json(answer);
}

const executionRoutes = [
  defineRoute({
    id: "listExecutions",
    method: "GET",
    path: "/api/executions",
    operation: operationNamed("COLLECTION_WORKFLOW_EXECUTION_LIST"),
    query: [...PAGING, "workflow_id", "status"],
  }),
  defineRoute({
    id: "getExecution",
    method: "GET",
    path: "/api/executions/:id",
    operation: operationNamed("COLLECTION_WORKFLOW_EXECUTION_GET"),
  }),
  defineRoute({
    id: "followExecution",
    method: "GET",
    path: "/api/executions/:executionId/events",
    operation: followExecution,
    produces: "text/event-stream",
    reply: streamUpdates,
  }),
  defineRoute({
    id: "sendSignal",
    method: "POST",
    path: "/api/executions/:executionId/signals/:signalName",
    operation: operationNamed("SEND_SIGNAL"),
    query: ["stepId", "statedName"],
    body: "payload",
    idempotent: true,
    reply: replyToSignal,
  }),
  defineRoute({
    id: "sendSignalByKey",
    method: "POST",
    path: "/api/signals/:signalName/:key",
    operation: operationNamed("SEND_SIGNAL"),
    description: "Sends a signal to every step that waits under this name and key. One that comes early is kept.",
    body: "payload",
    idempotent: true,
    reply: replyToSignal,
  }),
];

const toolRoutes = [...OPERATIONS].map(([name, operation]) =>
  defineRoute({ id: name, method: "POST", path: `/api/tools/${name}`, operation, body: "arguments" }),
);

/** Every route that leads to an operation. */
export const ROUTES: readonly Route[] = [...workflowRoutes, ...executionRoutes, ...toolRoutes];
