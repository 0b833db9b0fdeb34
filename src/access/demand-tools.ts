import { Refusal } from "../basics/refusal.ts";
import { childWorkflowsOf } from "../language/actions/action-calls.ts";
import type { Actions } from "../language/actions/catch.ts";
import { whyNotAllowed } from "../language/allowed-tools.ts";
import { validateWorkflow } from "../language/validation/workflow.ts";
import type { Env } from "../platform/env.ts";
import { readWorkflow, workflowsIn } from "../store/collections/workflows.ts";
import { type Access, may } from "./roles.ts";

const MAX_WORKFLOWS_READ = 100;

/**
 * Checks a workflow, and those that it starts, against the key's list of tools. A child is checked again when it
 * starts, since it may have changed by then.
 *
 * @throws Refusal
 */
export async function demandTools(workflow: Actions, { env, access }: { env: Env; access: Access }): Promise<void> {
  if (!access.tools) return;
  const children = new Set<string>();
  const check = (actions: Actions, place: string): void => {
    demandOwnTools(actions, access, place);
    for (const id of childWorkflowsOf(actions)) if (children.size < MAX_WORKFLOWS_READ) children.add(id);
  };
  check(workflow, "");
  for (const id of children) {
    const entity = await workflowsIn(env.DB).get(id);
    const child = entity && validateWorkflow(readWorkflow(entity).definition).workflow;
    if (child) check(child, `Workflow "${id}": `);
  }
}

/** Checks only this workflow against the key's list of tools, and reads no child workflow. @throws Refusal */
export function demandOwnTools(workflow: Actions, access: Access, place = ""): void {
  const reason = whyNotAllowed(workflow, access.tools);
  if (reason) throw new Refusal("forbidden", place + reason);
}

/** Whether a workflow is worth offering to a caller. Its children are checked when it is run. */
export function mayRun(workflow: Actions, access: Access): boolean {
  return may(access, "run") && whyNotAllowed(workflow, access.tools) === undefined;
}

/** A scheduled execution has no caller whose key could be checked. @throws Refusal */
export function demandMaySchedule(access: Access): void {
  if (access.tools) throw new Refusal("forbidden", "A key with a list of tools cannot save a scheduled workflow.");
}
