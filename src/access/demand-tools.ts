import { Refusal } from "../basics/refusal.ts";
import { childWorkflowsOf } from "../language/actions/action-calls.ts";
import { whyNotAllowed } from "../language/allowed-tools.ts";
import type { Step } from "../language/schema/step.ts";
import { validateWorkflow } from "../language/validation/workflow.ts";
import type { Env } from "../platform/env.ts";
import { readWorkflow, workflowsIn } from "../store/collections/workflows.ts";
import { type Access, may } from "./roles.ts";

const MAX_WORKFLOWS_READ = 100;

/**
 * Checks steps, and the workflows that they start, against the key's list of tools. A child is checked again when it
 * starts, since it may have changed by then.
 *
 * @throws Refusal
 */
export async function demandTools(steps: Step[], { env, access }: { env: Env; access: Access }): Promise<void> {
  if (!access.tools) return;
  const children = new Set<string>();
  const check = (steps: Step[], place: string): void => {
    demandOwnTools(steps, access, place);
    for (const id of childWorkflowsOf({ steps })) if (children.size < MAX_WORKFLOWS_READ) children.add(id);
  };
  check(steps, "");
  for (const id of children) {
    const entity = await workflowsIn(env.DB).get(id);
    check((entity && validateWorkflow(readWorkflow(entity).definition).workflow?.steps) || [], `Workflow "${id}": `);
  }
}

/** Checks only these steps against the key's list of tools, and reads no child workflow. @throws Refusal */
export function demandOwnTools(steps: Step[], access: Access, place = ""): void {
  const reason = whyNotAllowed(steps, access.tools);
  if (reason) throw new Refusal("forbidden", place + reason);
}

/** Whether a workflow is worth offering to a caller. Its children are checked when it is run. */
export function mayRun(steps: Step[], access: Access): boolean {
  return may(access, "run") && whyNotAllowed(steps, access.tools) === undefined;
}

/** A scheduled execution has no caller whose key could be checked. @throws Refusal */
export function demandMaySchedule(access: Access): void {
  if (access.tools) throw new Refusal("forbidden", "A key with a list of tools cannot save a scheduled workflow.");
}
