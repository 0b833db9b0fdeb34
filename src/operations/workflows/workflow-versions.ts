import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import { listVersions, readVersion } from "../../store/collections/workflow-versions.ts";
import { definitionOf, workflowsIn } from "../../store/collections/workflows.ts";
import { armSchedule } from "../../triggers/schedules/schedules.ts";
import { notFound, refuseMirrored } from "../collections/collection.ts";
import { defineOperation } from "../operation.ts";
import { composeWorkflow } from "./compose-workflow.ts";
import { presentWorkflow } from "./workflows.ts";

const versions = defineOperation({
  name: "WORKFLOW_VERSIONS",
  description:
    "Lists the saved versions of a workflow, newest first, also after it was deleted. With version, reads that one.",
  effect: "reads",
  input: z.object({ id: z.string(), version: z.int().optional() }),
  async handle({ id, version }, { env }) {
    const items = await listVersions(env.DB, id);
    if (items.length === 0 && !(await workflowsIn(env.DB).get(id))) throw notFound("workflow", id);
    if (version === undefined) return { items };
    const found = await readVersion(env.DB, id, version);
    if (!found) throw noSuchVersion(id, version);
    return { items: [{ ...found.summary, ...definitionOf({ id, ...found.content }) }] };
  },
});

const restore = defineOperation({
  name: "WORKFLOW_RESTORE",
  description: "Saves an earlier version of a workflow as its newest. This also brings back a deleted workflow.",
  effect: "changes",
  input: z.object({ id: z.string(), version: z.int(), reason: z.string().max(1000).optional() }),
  async handle({ id, version, reason = `Restored from version ${version}.` }, { env, caller, access }) {
    const store = workflowsIn(env.DB);
    const [current, old] = await Promise.all([store.get(id), readVersion(env.DB, id, version)]);
    refuseMirrored("workflow", current);
    if (!old) throw noSuchVersion(id, version);
    const { warnings, ...content } = composeWorkflow(definitionOf({ id, ...old.content }), access, old.content.body);
    const saved = await (current
      ? store.update(current, content, caller, reason)
      : store.create(id, content, caller, reason));
    if (!saved) throw new Refusal("conflict", `"${id}" was changed meanwhile, so nothing was restored. Try again.`);
    await armSchedule(saved, env);
    return { item: await presentWorkflow(saved, env), warnings };
  },
});

function noSuchVersion(id: string, version: number): Refusal {
  return new Refusal("not_found", `The workflow "${id}" has no version ${version}. WORKFLOW_VERSIONS lists them.`);
}

export const versionOperations = [versions, restore];
