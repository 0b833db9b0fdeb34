import {
  type CallToolResult,
  type InputRequiredResult,
  inputRequired,
  Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { version } from "../../../../package.json";
import { may } from "../../../access/roles.ts";
import type { JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import type { Status } from "../../../execution/views/status.ts";
import type { Context, Operation } from "../../../operations/operation.ts";
import { operationNamed, perform } from "../../../operations/perform.ts";
import type { StoredWorkflow } from "../../../operations/results/workflows.ts";
import { answering } from "../answering.ts";
import { forModel } from "../for-model.ts";
import { toolOf, toolRefusal, toolResult } from "../tools.ts";
import { withProgress } from "../with-progress.ts";
import { answerGates, gateForms } from "./gates.ts";
import { runResult } from "./run-result.ts";
import { createdTask, declaresTasks, offerTasks } from "./tasks.ts";
import { inputFrom } from "./workflow-input.ts";
import { findWorkflowTool, listWorkflowTools } from "./workflow-tools.ts";

/** What a caller needs to follow a run. */
const HELPERS: Operation<{ item?: Status }>[] = [
  operationNamed("EXECUTION_WAIT"),
  operationNamed("STEP_SUBMIT"),
  operationNamed("CANCEL_EXECUTION"),
];

/** A client that can poll a task gains nothing from a long wait. */
const WAIT_BEFORE_TASK_MS = 2_000;

const instructions = `Each tool here runs a workflow and returns its output. A run that takes long, or waits for a \
signal, returns {item} instead and goes on: follow it with EXECUTION_WAIT, passing item.id, and read item.output once \
item.status is "success". If item.waiting_for has an instruction for you, do it and report with STEP_SUBMIT. Calling the workflow's tool again would start another run.`;

/** The server at `/mcp/workflows`: every runnable workflow as a tool. */
export function workflowsServer(context: Context): Server {
  const server = new Server({ name: "mcp-studio-workflows", version }, { capabilities: { tools: {} }, instructions });
  offerTasks(server, context);

  server.setRequestHandler(
    "tools/list",
    answering(async ({ params }) => {
      const helpers = HELPERS.filter(({ needs }) => may(context.access, ...needs));
      const page = await listWorkflowTools(params?.cursor, forModel(context));
      return params?.cursor === undefined ? { ...page, tools: [...helpers.map(toolOf), ...page.tools] } : page;
    }),
  );

  server.setRequestHandler(
    "tools/call",
    answering(async ({ params: { name, arguments: args = {} } }, request) => {
      const reporting = withProgress(context, request);
      const resumed = request.mcpReq.requestState<string>();
      const helper = HELPERS.find((operation) => operation.name === name);
      const present = helper ? (item: Status) => toolResult({ item }) : (item: Status) => asResult(item, request);
      if (resumed) return afterForms(resumed, request, reporting, present).catch(toolRefusal);
      if (helper)
        return helper
          .run(args, reporting)
          .then((reply) => (reply.item && askGates(reply.item, request, context)) || toolResult(reply), toolRefusal);
      const workflow = await findWorkflowTool(name, context);
      if (workflow) return run(workflow, args, request, reporting).catch(toolRefusal);
      throw new Refusal("not_found", `There is no tool "${name}". tools/list shows the workflows that can run.`);
    }),
  );

  return server;
}

type Result = CallToolResult | InputRequiredResult;

async function run(
  { id, input_schema }: StoredWorkflow,
  args: JsonObject,
  request: ServerContext,
  context: Context,
): Promise<Result> {
  const waitMs = declaresTasks(request) ? WAIT_BEFORE_TASK_MS : undefined;
  const { item } = await perform("WORKFLOW_RUN", { id, input: inputFrom(args, input_schema), waitMs }, context);
  // A task shows its forms in tasks/get.
  return (!declaresTasks(request) && askGates(item, request, context)) || asResult(item, request);
}

function asResult(item: Status, request: ServerContext): CallToolResult {
  // An instruction is for the model, which sees nothing of a task until it has ended.
  const asTask = declaresTasks(request) && !item.waiting_for.some(({ kind }) => kind === "instruction");
  return runResult(item) ?? (asTask ? createdTask(item) : toolResult({ item }));
}

/** The state is the execution's id. It needs no signature: it allows nothing that the caller's own key does not. */
function askGates(item: Status, request: ServerContext, context: Context): InputRequiredResult | undefined {
  const inputRequests = gateForms(item, request, context);
  return inputRequests && inputRequired({ inputRequests, requestState: item.id });
}

/** The client repeats its call, with the forms filled in. */
async function afterForms(
  executionId: string,
  request: ServerContext,
  context: Context,
  present: (item: Status) => CallToolResult,
): Promise<Result> {
  const { item: before } = await perform("EXECUTION_WAIT", { executionId, waitMs: 0 }, context);
  const answered = await answerGates(before, request.mcpReq.inputResponses, context);
  const { item } = await perform("EXECUTION_WAIT", { executionId }, context);
  return (answered && askGates(item, request, context)) || present(item);
}
