import { z } from "zod";
import type { Access } from "../../access/roles.ts";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { jsonObjectSchema } from "../../language/schema/config.ts";
import type { Mirrored } from "../../store/collections/collection.ts";
import { readLoopBodiesInUse } from "../../store/collections/loop-bodies.ts";
import { workflowsIn } from "../../store/collections/workflows.ts";
import { readSetting, writeSetting } from "../../store/settings.ts";
import { rearmSchedules } from "../../triggers/schedules/schedules.ts";
import { checked } from "../checked.ts";
import { idSchema } from "../collections/collection.ts";
import { defineOperation } from "../operation.ts";
import { composeWorkflow } from "./compose-workflow.ts";

export const pushWorkflows = defineOperation({
  name: "WORKFLOW_PUSH",
  description: "For the mcp-studio command: makes the filesystem source equal to these files, all or nothing.",
  effect: "changes",
  input: z.object({
    from: z.enum(["host", "push"]),
    workflowDir: z.string().optional(),
    workflowFiles: z.array(z.string()).optional(),
    files: z.array(z.object({ path: z.string(), workflows: z.array(jsonObjectSchema) })),
    errors: z.array(
      z.object({ path: z.string(), line: z.int().optional(), column: z.int().optional(), message: z.string() }),
    ),
  }),
  isListed: async () => false,
  async handle({ files, ...origin }, { env, caller, access }) {
    const hasSource = origin.from === "push" || Boolean(origin.workflowDir || origin.workflowFiles?.length);
    // A host with no files of its own leaves alone what was pushed to it.
    if (!hasSource && (await readSetting(env.DB, "files"))?.from === "push") {
      await rearmSchedules(env);
      return { success: true, count: 0, added: [], changed: [], removed: [] };
    }
    const entities = files.flatMap(({ path, workflows }) =>
      workflows.map((definition) => mirrorOf(path, definition, access)),
    );
    refuseDuplicateIds(entities);
    const byFile = Map.groupBy(entities, ({ file }) => file);
    const listed = files.map(({ path }) => ({ path, workflows: (byFile.get(path) ?? []).map(outlineOf) }));
    const source = writeSetting(env.DB, "files", hasSource ? { ...origin, files: listed } : null);
    const inUse = await readLoopBodiesInUse(env.DB, entities);
    const changes = await workflowsIn(env.DB).mirror([...entities, ...inUse], caller, source);
    // Every schedule is armed again: a removed file may have hidden a stored one, and a local server has no sweep.
    await rearmSchedules(env);
    return { success: true, count: entities.length, ...changes };
  },
});

function mirrorOf(file: string, definition: JsonObject, access: Access): Mirrored<JsonObject> {
  try {
    return { ...composeWorkflow(definition, access), id: checked(idSchema, definition.id, ["id"]), file };
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(error.kind, `${file}: ${error.message}`) : error;
  }
}

function outlineOf({ id, title, body }: Mirrored<JsonObject>): { id: string; title: string; stepCount: number } {
  return { id, title, stepCount: Array.isArray(body.steps) ? body.steps.length : 0 };
}

function refuseDuplicateIds(entities: Mirrored<JsonObject>[]): void {
  for (const [id, [first, second]] of Map.groupBy(entities, (entity) => entity.id)) {
    if (second) throw new Refusal("invalid", `${first?.file} and ${second.file} both hold the id "${id}". Change one.`);
  }
}
