import { linkTo, taskAwaiting } from "../../engine/children/children.ts";
import { reportToParent } from "../../engine/children/parent.ts";
import { withBody } from "../../engine/memory/messages.ts";
import { quietScopeOf } from "../../engine/references/scope.ts";
import type { OutboxMessage } from "../../engine/state/records.ts";
import { childWorkflowOf } from "../../language/actions/registry.ts";
import type { Continuation } from "../../language/actions/suspension.ts";
import { resolve } from "../../language/references/resolve.ts";
import { Outage } from "../../store/outage.ts";
import type { Delivery, RunnerContext } from "../runner-context.ts";

/** Delivers one outbox message. It is safe to repeat, and throws only if the platform fails. */
export async function deliver(context: RunnerContext, message: OutboxMessage): Promise<Delivery> {
  const { type, to, taskId, number, continuation } = message;
  if (continuation) return abandon(context, continuation);
  const { state } = context;
  const { id, parent, createdAt } = state.execution;
  const request = message.request?.binding === "MEMORY" ? withBody(state, message.request, number) : message.request;
  if (request) return { reply: await context.callOwner(to, { executionId: id, createdAt, number, request }) };
  const recipient = context.executionAt(to);
  if (type === "cancel") await recipient.send({ type: "cancel", by: id });
  if (type === "report" && parent) await recipient.send({ type: "child", report: reportToParent(state, parent) });

  const task = taskAwaiting(state, taskId, number);
  if (!task || (type !== "run" && type !== "rollback")) return {};
  const link = linkTo(state, task, number);
  const meshToken = await context.meshTokens.latest();
  const verdict = await recipient.obey({ type: "parent", wish: type, link }, createdAt, meshToken);
  if (verdict) return verdict.success ? {} : { refusal: verdict.message };
  if (type === "rollback") return { refusal: `Its child, the execution "${to}", does not exist.` };

  const { action, input = {} } = state.actionCallOf(task);
  return context.startChild({
    id: to,
    workflowId: childWorkflowOf(action) ?? "",
    link,
    isAwaited: () => taskAwaiting(state, taskId, number) !== undefined,
    resolveInput: () => resolve(input, quietScopeOf(state, task)),
  });
}

/** A server that is down is not asked again, so that it cannot keep an execution that has ended awake. */
async function abandon(context: RunnerContext, continuation: Continuation): Promise<Delivery> {
  try {
    await context.abandon(continuation);
    return {};
  } catch (error) {
    if (error instanceof Outage || !(error instanceof Error)) throw error;
    return { refusal: context.secrets.maskMessage(error.message) };
  }
}
