import { z } from "zod";
import { deepEqual, type JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { type FoundWorkflow, parseWorkflowFile } from "../../formats/parse-workflow-file.ts";
import type { PlacedProblem } from "../../formats/places.ts";
import { actionCallsIn } from "../../language/actions/action-calls.ts";
import { entityUsesOf } from "../../language/actions/registry.ts";
import { formatProblems } from "../../language/validation/report.ts";
import type { Env } from "../../platform/env.ts";
import { assistantsIn } from "../../store/collections/assistants.ts";
import type { Entity, Save } from "../../store/collections/collection.ts";
import { definitionOf, workflowsIn } from "../../store/collections/workflows.ts";
import { armSchedule } from "../../triggers/schedules/schedules.ts";
import { refuseMirrored, refuseOversized } from "../collections/collection.ts";
import { type Context, defineOperation } from "../operation.ts";
import type { StoredWorkflow } from "../results/workflows.ts";
import { composeWorkflow } from "./compose-workflow.ts";
import { presentWorkflows } from "./workflows.ts";

/** Each workflow costs D1 queries, and Cloudflare limits those per request. */
const MAX_WORKFLOWS = 100;

export const importOperation = defineOperation({
  name: "WORKFLOW_IMPORT",
  description: `Reads the text of a workflow file, JSON or YAML: ours, or that of workflows-mcp, mcp-prompts, VMware-Pilot, \
grip or agentos. Read the warnings: they tell what behaves differently here. If anything is refused, nothing is saved. \
A stored workflow is changed only with replace.`,
  effect: "changes",
  input: z.object({
    text: z.string(),
    filename: z.string().optional().describe("Gives its name to a workflow that has no id."),
    save: z.boolean().optional().describe("Default true. With false, the converted workflows are only returned."),
    replace: z.boolean().optional().describe("Saves a workflow whose id is taken as its next version."),
  }),
  async handle({ text, filename, save = true, replace = false }, context) {
    const { items: stored } = await assistantsIn(context.env.DB).list({ limit: 1000 });
    const assistants = new Set(stored.map(({ id }) => id));
    const file = parseWorkflowFile(filename || crypto.randomUUID(), new TextEncoder().encode(text), assistants);
    const { format, errors, warnings } = file;
    if (errors.length > 0) throw new Refusal("invalid", formatProblems(errors.map(withLine)));
    if (file.workflows.length > MAX_WORKFLOWS) {
      throw new Refusal(
        "invalid",
        `There are ${file.workflows.length} workflows; the limit is ${MAX_WORKFLOWS}. Split the file.`,
      );
    }
    if (save && format !== "native") warnings.push(...(await renameIdsHeldByFiles(file.workflows, context.env)));
    const workflows = file.workflows.map(({ workflow }) => workflow);
    if (workflows.length === 0) throw new Refusal("invalid", "The list of workflows is empty.");
    return { format, items: save ? await saveAll(workflows, replace, context) : workflows, warnings };
  },
});

function withLine({ line, column, message }: PlacedProblem): { path: []; message: string } {
  return { path: [], message: `${line}:${column}: ${message}` };
}

/** A file's workflow hides a stored one of the same id, so an imported workflow that would be hidden is renamed. */
async function renameIdsHeldByFiles(found: FoundWorkflow[], env: Env): Promise<PlacedProblem[]> {
  const warnings: PlacedProblem[] = [];
  const actions = found.flatMap(({ workflow }) => actionCallsIn(workflow).map(({ actionCall }) => actionCall.action));
  for (const { workflow, place } of found) {
    const { id } = workflow;
    if (!(await workflowsIn(env.DB).get(id))?.file) continue;
    workflow.id = `${id}-imported`;
    for (const action of actions) {
      const use = entityUsesOf(action).find((use) => use.type === "workflow" && use.id === id);
      if (use) Object.assign(action, { [use.field]: workflow.id });
    }
    warnings.push(place({ path: ["id"], message: `A file holds "${id}", so this one is saved as "${workflow.id}".` }));
  }
  return warnings;
}

/** Saves all or none. One that is stored already, unchanged, is left as it is. */
async function saveAll(
  workflows: (JsonObject & { id: string })[],
  replace: boolean,
  { env, caller, access }: Context,
): Promise<StoredWorkflow[]> {
  const store = workflowsIn(env.DB);
  const unchanged: Entity<JsonObject>[] = [];
  const saves: Save<JsonObject>[] = [];
  for (const [id, [workflow, duplicate]] of Map.groupBy(workflows, (each) => each.id)) {
    if (!workflow || duplicate) throw new Refusal("invalid", `Two workflows have the id "${id}". Change one.`);
    const { warnings: _, ...content } = composeWorkflow(workflow, access);
    refuseOversized(`The workflow "${id}"`, content);
    const current = await store.get(id);
    if (current && deepEqual(definitionOf({ id, ...content }), definitionOf(current))) {
      unchanged.push(current);
      continue;
    }
    if (current && !replace) throw taken(current);
    refuseMirrored("workflow", current);
    saves.push({ id, content, current });
  }

  const saved = await store.saveAll(saves, caller);
  if (!saved)
    throw new Refusal("conflict", "One of these workflows was changed meanwhile. Nothing was saved. Try again.");
  const ids = workflows.map(({ id }) => id);
  const entities = [...unchanged, ...saved].sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
  for (const entity of entities) await armSchedule(entity, env);
  return presentWorkflows(entities, env);
}

function taken({ id, file }: Entity<JsonObject>): Refusal {
  const other = file ? `change ${file}, which holds it` : 'pass "replace": true to save it as the next version';
  const fix = `Give it another id, or ${other}.`;
  return new Refusal("conflict", `A different workflow "${id}" exists already. Nothing was saved. ${fix}`);
}
