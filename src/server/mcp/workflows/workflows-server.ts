import {
  type CallToolResult,
  type InputRequiredResult,
  Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { version } from "../../../../package.json";
import { may } from "../../../access/roles.ts";
import type { JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { APP_TOOL } from "../../../basics/run-app.ts";
import type { Status } from "../../../execution/views/status.ts";
import { actionCallsIn } from "../../../language/actions/action-calls.ts";
import { isGate } from "../../../language/schema/action.ts";
import { DEFAULT_WAIT_MS } from "../../../operations/executions/run-executions.ts";
import type { Context, Operation } from "../../../operations/operation.ts";
import { operationNamed, perform } from "../../../operations/perform.ts";
import { answering } from "../answering.ts";
import { appTools, firstWaitMs, offerApp, showingRun, withApp } from "../app/app.ts";
import { callAppTool } from "../app/app-tool.ts";
import { forModel } from "../for-model.ts";
import { toolOf, toolRefusal } from "../tools.ts";
import { withProgress } from "../with-progress.ts";
import { takesForms } from "./gates.ts";
import type { Runnable } from "./listing/runnable-workflows.ts";
import { inputFrom } from "./listing/workflow-input.ts";
import { findWorkflowTool, listWorkflowTools } from "./listing/workflow-tools.ts";
import { itemResult, runResult } from "./run-result.ts";
import { createdTask, declaresTasks, offerTasks } from "./tasks.ts";
import { ToolCall } from "./tool-call.ts";

type Helper = Operation<{ item?: Status }>;

/** What a caller needs to follow a run. */
const HELPERS: Helper[] = [
  operationNamed("EXECUTION_WAIT"),
  operationNamed("STEP_SUBMIT"),
  operationNamed("CANCEL_EXECUTION"),
];

/** A client that can poll a task gains nothing from a long wait. */
const WAIT_BEFORE_TASK_MS = 2_000;

const instructions = `Each tool here runs a workflow and returns its output. A run that takes long, or waits for a \
signal, returns {item} instead and goes on: follow it with EXECUTION_WAIT, passing item.id, and read item.output once \
item.status is "success". If item.waiting_for has an instruction for you, do it and report with STEP_SUBMIT. Only a person can approve a gate. \
Calling the workflow's tool again would start another run.`;

/** The server at `/mcp/workflows`: every runnable workflow as a tool. */
export function workflowsServer(context: Context): Server {
  const server = new Server({ name: "mcp-studio-workflows", version }, { capabilities: { tools: {} }, instructions });
  offerTasks(server, context);
  offerApp(server, context);

  server.setRequestHandler(
    "tools/list",
    answering(async ({ params }, request) => {
      const helpers = HELPERS.filter(({ needs }) => may(context.access, ...needs));
      const page = await listWorkflowTools(params?.cursor, forModel(context));
      const described = helpers.map((helper) =>
        showsRun(helper, context) ? showingRun(toolOf(helper), request) : toolOf(helper),
      );
      const own = params?.cursor === undefined ? [...described, ...appTools(request)] : [];
      return { ...page, tools: [...own, ...page.tools.map((tool) => showingRun(tool, request))] };
    }),
  );

  server.setRequestHandler(
    "tools/call",
    answering(async ({ params: { name, arguments: args = {} } }, request) => {
      if (name === APP_TOOL) return callAppTool(args, context);
      const reporting = withProgress(context, request);
      const helper = HELPERS.find((operation) => operation.name === name);
      if (helper) return callHelper(helper, args, request, reporting).catch(toolRefusal);
      const workflow = await findWorkflowTool(name, context);
      // The form of a run under way can be answered even if its workflow has gone since.
      if (workflow || request.mcpReq.requestState<string>())
        return callWorkflow(workflow?.id ?? name, workflow, args, request, reporting).catch(toolRefusal);
      throw new Refusal("not_found", `There is no tool "${name}". tools/list shows the workflows that can run.`);
    }),
  );

  return server;
}

type Result = CallToolResult | InputRequiredResult;

/** An approver starts no run, so the app shows the one that it waits for. */
function showsRun({ name }: Helper, { access }: Context): boolean {
  return name === "EXECUTION_WAIT" && !may(access, "run");
}

async function callHelper(helper: Helper, args: JsonObject, request: ServerContext, context: Context): Promise<Result> {
  const call = new ToolCall(helper.name, args, request, context);
  const present = (reply: { item?: Status }): CallToolResult => {
    const result = itemResult(reply, context);
    return reply.item && showsRun(helper, context) ? withApp(result, reply.item.id, request, context) : result;
  };
  const resumed = request.mcpReq.requestState<string>();
  if (resumed) {
    const { item, forms } = await call.answer(resumed);
    return forms ?? present({ item });
  }
  const joined = await call.join();
  const reply = joined ? { item: joined } : await helper.run(args, forModel(context));
  return (reply.item && (await call.ask(reply.item))) ?? present(reply);
}

async function callWorkflow(
  id: string,
  found: Runnable | undefined,
  args: JsonObject,
  request: ServerContext,
  context: Context,
): Promise<Result> {
  const call = new ToolCall({ id }, args, request, context);
  const resumed = request.mcpReq.requestState<string>();
  if (resumed) {
    const { item, forms } = await call.answer(resumed);
    return forms ?? asResult(item, request, context);
  }
  const input = inputFrom(args, found?.workflow.input_schema);
  const start = async (waitMs: number): Promise<Status> =>
    (await perform("WORKFLOW_RUN", { id, input, waitMs }, forModel(context))).item;
  const waitMs = declaresTasks(request) ? WAIT_BEFORE_TASK_MS : (firstWaitMs(request) ?? DEFAULT_WAIT_MS);
  const mayAsk = found && mayHaveGate(found) && takesForms(request, context);
  const item = await (mayAsk ? call.joinOrStart(() => start(0), waitMs) : start(waitMs));
  // A task shows its forms in tasks/get.
  return (!declaresTasks(request) && (await call.ask(item))) || asResult(item, request, context);
}

function mayHaveGate({ workflow, children }: Runnable): boolean {
  return children.length > 0 || actionCallsIn(workflow).some(({ actionCall }) => isGate(actionCall.action));
}

function asResult(item: Status, request: ServerContext, context: Context): CallToolResult {
  // An instruction is for the model, which sees nothing of a task until it has ended.
  const asTask = declaresTasks(request) && !item.waiting_for.some(({ kind }) => kind === "instruction");
  const result = runResult(item) ?? (asTask ? createdTask(item, context) : itemResult({ item }, context));
  return withApp(result, item.id, request, context);
}
