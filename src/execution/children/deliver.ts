import { linkTo, taskAwaiting } from "../../engine/children/children.ts";
import { reportToParent } from "../../engine/children/parent.ts";
import type { OutboxMessage, ParentLink, Task } from "../../engine/state/records.ts";
import { quietScopeOf } from "../../engine/state/scope.ts";
import { whyNotAllowed } from "../../language/allowed-tools.ts";
import { resolve } from "../../language/references/resolve.ts";
import { ValueError } from "../../language/value-error.ts";
import { readWorkflow, workflowsIn } from "../../store/collections/workflows.ts";
import { admit } from "../admit.ts";
import type { RunnerContext } from "../runner-context.ts";

/** Hands one letter over. It is safe to repeat, and throws only if the platform fails. */
export async function deliver(
  context: RunnerContext,
  { type, to, taskId, number }: OutboxMessage,
): Promise<{ refusal?: string }> {
  const { state } = context;
  const { id, parent, createdAt } = state.execution;
  const recipient = context.executionAt(to);
  if (type === "cancel") await recipient.send({ type: "cancel", by: id });
  if (type === "report" && parent) await recipient.send({ type: "child", report: reportToParent(state, parent) });

  const task = taskAwaiting(state, taskId, number);
  if (!task || (type !== "run" && type !== "rollback")) return {};
  const link = linkTo(state, task, number);
  const pass = await context.meshTokens.latest();
  const verdict = await recipient.obey({ type: "parent", wish: type, link }, createdAt, pass);
  if (verdict) return verdict.success ? {} : { refusal: verdict.message };
  if (type === "rollback") return { refusal: `Its child, the execution "${to}", does not exist.` };
  return startChild(context, task, to, link);
}

async function startChild(
  context: RunnerContext,
  task: Task,
  id: string,
  parent: ParentLink,
): Promise<{ refusal?: string }> {
  const { state, env } = context;
  const { action, input = {} } = state.actionCallOf(task);
  const workflowId = "workflowId" in action ? action.workflowId : "";
  const entity = await workflowsIn(env.DB).get(workflowId);
  const pass = await context.meshTokens.latest();
  if (!entity)
    return { refusal: `There is no workflow "${workflowId}". COLLECTION_WORKFLOW_LIST shows what there is.` };
  if (!taskAwaiting(state, task.id, parent.ticket)) return {};

  try {
    const { workflow: own, mocks, depth = 0, origin, tools: parentTools } = state.snapshot;
    const source = readWorkflow(entity);
    const definition = { gateway_id: own.gateway_id, ...source.definition };
    const given = resolve(input, quietScopeOf(state, task));
    const { workflow, inputJson, tools, warnings } = admit({ ...source, definition }, given, parentTools);
    const forbidden = whyNotAllowed(workflow.steps, parentTools, "the key behind this run");
    if (forbidden) throw new ValueError(forbidden);
    const snapshot = { workflow, workflowId, mocks: mocks && {}, depth: depth + 1, origin, tools };
    const execution = { id, snapshot, inputJson, by: state.execution.createdBy, parent, warnings };
    await context.executionAt(id).start(execution, { waitMs: 0 }, pass);
    return {};
  } catch (error) {
    if (error instanceof ValueError) return { refusal: `Workflow "${workflowId}": ${error.message}` };
    throw error;
  }
}
