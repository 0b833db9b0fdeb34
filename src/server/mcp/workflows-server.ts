import { type CallToolResult, Server, type ServerContext } from "@modelcontextprotocol/server";
import { version } from "../../../package.json";
import type { JsonObject } from "../../basics/json.ts";
import type { Context, Operation } from "../../operations/operation.ts";
import { Refusal } from "../../operations/refusal.ts";
import { answering } from "./answering.ts";
import { operationNamed, perform, type StoredWorkflow } from "./perform.ts";
import { runResult } from "./run-result.ts";
import { createdTask, declaresTasks, offerTasks } from "./tasks.ts";
import { toolOf, toolRefusal, toolResult } from "./tools.ts";
import { withProgress } from "./with-progress.ts";
import { inputFrom } from "./workflow-input.ts";
import { findWorkflowTool, listWorkflowTools } from "./workflow-tools.ts";

/** What a caller needs to follow a run. */
const HELPERS: Operation[] = [operationNamed("EXECUTION_WAIT"), operationNamed("CANCEL_EXECUTION")];

/** A client that can poll a task gains nothing from a long wait. */
const WAIT_BEFORE_TASK_MS = 2_000;

const instructions = `Each tool here runs a workflow and returns its output. A run that takes long, or waits for a \
signal, returns {item} instead and goes on: follow it with EXECUTION_WAIT, passing item.id, and read item.output once \
item.status is "success". Calling the workflow's tool again would start another run.`;

/** The server at `/mcp/workflows`: every runnable workflow as a tool. */
export function workflowsServer(context: Context): Server {
  const server = new Server({ name: "mcp-studio-workflows", version }, { capabilities: { tools: {} }, instructions });
  offerTasks(server, context);

  server.setRequestHandler(
    "tools/list",
    answering(async ({ params }) => {
      const page = await listWorkflowTools(params?.cursor, context);
      return params?.cursor === undefined ? { ...page, tools: [...HELPERS.map(toolOf), ...page.tools] } : page;
    }),
  );

  server.setRequestHandler(
    "tools/call",
    answering(async ({ params: { name, arguments: args = {} } }, request) => {
      const reporting = withProgress(context, request);
      const helper = HELPERS.find((operation) => operation.name === name);
      if (helper) return helper.run(args, reporting).then(toolResult, toolRefusal);
      const workflow = await findWorkflowTool(name, context);
      if (workflow) return run(workflow, args, request, reporting).catch(toolRefusal);
      throw new Refusal("not_found", `There is no tool "${name}". tools/list shows the workflows that can run.`);
    }),
  );

  return server;
}

async function run(
  { id, input_schema }: StoredWorkflow,
  args: JsonObject,
  request: ServerContext,
  context: Context,
): Promise<CallToolResult> {
  const asTask = declaresTasks(request);
  const waitMs = asTask ? WAIT_BEFORE_TASK_MS : undefined;
  const { item } = await perform("WORKFLOW_RUN", { id, input: inputFrom(args, input_schema), waitMs }, context);
  return runResult(item) ?? (asTask ? createdTask(item) : toolResult({ item }));
}
