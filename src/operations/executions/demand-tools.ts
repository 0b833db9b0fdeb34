import { Refusal } from "../../basics/refusal.ts";
import { executionAt } from "../../execution/execution-at.ts";
import { actionCallsOf } from "../../language/action-calls.ts";
import { whyNotAllowed } from "../../language/allowed-tools.ts";
import type { Step } from "../../language/schema/step.ts";
import { validateWorkflow } from "../../language/validation/workflow.ts";
import { readWorkflow, workflowsIn } from "../../store/collections/workflows.ts";
import type { Context } from "../operation.ts";

const MAX_WORKFLOWS_READ = 100;

/**
 * Holds steps, and the workflows that they start, against the caller's allow-list. A child is checked again when it
 * starts, since it may have changed by then.
 *
 * @throws Refusal
 */
export async function demandTools(steps: Step[], { env, access }: Context): Promise<void> {
  if (!access.tools) return;
  const children = new Set<string>();
  const check = (steps: Step[], place: string): void => {
    const reason = whyNotAllowed(steps, access.tools);
    if (reason) throw new Refusal("forbidden", place + reason);
    for (const { actionCall } of steps.flatMap(actionCallsOf)) {
      if ("workflowId" in actionCall.action && children.size < MAX_WORKFLOWS_READ)
        children.add(actionCall.action.workflowId);
    }
  };
  check(steps, "");
  for (const id of children) {
    const entity = await workflowsIn(env.DB).get(id);
    check((entity && validateWorkflow(readWorkflow(entity).definition).workflow?.steps) || [], `Workflow "${id}": `);
  }
}

/** Driving someone else's execution on would call its tools just as starting it would. @throws Refusal */
export async function demandToolsOf(executionId: string, context: Context): Promise<void> {
  if (context.access.tools)
    await demandTools((await executionAt(context.env, executionId).snapshot())?.steps ?? [], context);
}
