import { linkTo, taskAwaiting } from "../../engine/children/children.ts";
import { reportToParent } from "../../engine/children/parent.ts";
import type { OutboxMessage } from "../../engine/state/records.ts";
import { quietScopeOf } from "../../engine/state/scope.ts";
import { childWorkflowOf } from "../../language/actions/registry.ts";
import { resolve } from "../../language/references/resolve.ts";
import type { Delivery, RunnerContext } from "../runner-context.ts";

/** Delivers one outbox message. It is safe to repeat, and throws only if the platform fails. */
export async function deliver(context: RunnerContext, { type, to, taskId, number }: OutboxMessage): Promise<Delivery> {
  const { state } = context;
  const { id, parent, createdAt } = state.execution;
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
