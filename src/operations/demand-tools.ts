import { executionAt } from "../execution/execution-at.ts";
import { whyNotAllowed } from "../language/allowed-tools.ts";
import { deedsOf } from "../language/errands.ts";
import type { Step } from "../language/schema/step.ts";
import { validateWorkflow } from "../language/validation/workflow.ts";
import { readWorkflow, workflowsIn } from "../store/workflows.ts";
import type { Context } from "./operation.ts";
import { Refusal } from "./refusal.ts";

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
    for (const { deed } of steps.flatMap(deedsOf)) {
      if ("workflowId" in deed.action && children.size < MAX_WORKFLOWS_READ) children.add(deed.action.workflowId);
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
