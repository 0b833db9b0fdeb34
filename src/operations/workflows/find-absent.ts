import { NO_MODEL } from "../../actions/model/model.ts";
import { type Path, shorten } from "../../basics/json.ts";
import { actionCallsOf } from "../../language/action-calls.ts";
import { isModel } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Problem } from "../../language/validation/report.ts";
import type { Env } from "../../platform/env.ts";
import { assistantsIn } from "../../store/collections/assistants.ts";
import { promptsIn } from "../../store/collections/prompts.ts";
import { workflowsIn } from "../../store/collections/workflows.ts";

const NAMED = [
  { field: "workflowId", noun: "workflow", store: workflowsIn },
  { field: "promptId", noun: "prompt", store: promptsIn },
  { field: "assistantId", noun: "assistant", store: assistantsIn },
];

/** What steps name that this server does not have yet. It may come later, so these are only warnings. */
export async function findAbsent(steps: Step[], env: Env): Promise<Problem[]> {
  const actions = steps.flatMap((step, index) =>
    actionCallsOf(step).map(({ actionCall: { action }, path }) => ({
      action,
      path: ["steps", index, ...path, "action"] as Path,
    })),
  );
  const problems: Problem[] = [];
  const asksModel = actions.find(({ action }) => isModel(action));
  if (asksModel && !env.MODEL_BASE_URL) problems.push({ path: asksModel.path, message: NO_MODEL });

  for (const { field, noun, store } of NAMED) {
    const uses = actions.flatMap(({ action, path }) =>
      field in action ? [{ id: String(Reflect.get(action, field)), action, path }] : [],
    );
    const missing = uses.length > 0 ? await store(env.DB).missing(uses.map(({ id }) => id)) : [];
    for (const { id, action, path } of uses.filter(({ id }) => missing.includes(id))) {
      const isOptional = field === "assistantId" && isModel(action) && action.assistantOptional;
      const advice = isOptional ? "Until there is, the default model answers." : "Save it before this one runs.";
      problems.push({
        path: [...path, field],
        message: `There is no ${noun} "${shorten(id, 200)}". ${advice}`,
      });
    }
  }
  return problems;
}
