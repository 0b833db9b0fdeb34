import { performerOf } from "../../actions/performer-of.ts";
import { shorten } from "../../basics/json.ts";
import { actionCallsIn } from "../../language/actions/action-calls.ts";
import type { Actions } from "../../language/actions/catch.ts";
import type { EntityUse } from "../../language/actions/definition.ts";
import { entityUsesOf } from "../../language/actions/registry.ts";
import type { Problem } from "../../language/validation/report.ts";
import type { Env } from "../../platform/env.ts";
import { assistantsIn } from "../../store/collections/assistants.ts";
import { connectionsIn } from "../../store/collections/connections.ts";
import { promptsIn } from "../../store/collections/prompts.ts";
import { workflowsIn } from "../../store/collections/workflows.ts";

const COLLECTIONS = {
  workflow: workflowsIn,
  prompt: promptsIn,
  assistant: assistantsIn,
  connection: connectionsIn,
} satisfies Record<EntityUse["type"], unknown>;

/** What a workflow names that this server does not have yet. It may come later, so these are only warnings. */
export async function findAbsent(workflow: Actions, env: Env): Promise<Problem[]> {
  const calls = actionCallsIn(workflow);
  const problems: Problem[] = [];
  for (const { actionCall, actionPath } of calls) {
    const message = performerOf(actionCall.action).whyUnavailable?.(env);
    if (message && !problems.some((told) => told.message === message)) problems.push({ path: actionPath, message });
  }

  const allUses = calls.flatMap(({ actionCall, actionPath }) =>
    entityUsesOf(actionCall.action).map((use) => ({ ...use, path: [...actionPath, use.field] })),
  );
  for (const [type, collectionIn] of Object.entries(COLLECTIONS)) {
    const uses = allUses.filter((use) => use.type === type);
    const missing = uses.length > 0 ? await collectionIn(env.DB).missing(uses.map(({ id }) => id)) : [];
    for (const { id, path, fallback = "Save it before this one runs." } of uses) {
      if (missing.includes(id))
        problems.push({ path, message: `There is no ${type} "${shorten(id, 200)}". ${fallback}` });
    }
  }
  return problems;
}
