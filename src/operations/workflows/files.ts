import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { HOST_URL, hostFetch } from "../../platform/host.ts";
import { type FileSource, readSetting } from "../../store/settings.ts";
import { defineOperation } from "../operation.ts";

const NO_FILES: FileSource = { from: "host", files: [], errors: [] };

const hasFiles = async (env: Env): Promise<boolean> => (await readSetting(env.DB, "files")) !== undefined;

const reload = defineOperation({
  name: "WORKFLOW_RELOAD",
  description: "Reads the workflow files again, and lists what they hold. Edits are also picked up unasked.",
  effect: "creates",
  input: z.object({}),
  isListed: hasFiles,
  async handle(_, { env }) {
    const reply = await hostFetch(env)?.(`${HOST_URL}/reload`, { method: "POST" });
    if (reply && !reply.ok) throw new Refusal("conflict", `The files could not be read again: ${await reply.text()}`);
    const { files, errors } = (await readSetting(env.DB, "files")) ?? NO_FILES;
    const workflows = files.flatMap(({ path, workflows }) =>
      workflows.map((found) => ({ ...found, sourceFile: path })),
    );
    return { success: true, count: workflows.length, workflows, errors };
  },
});

const describeSource = defineOperation({
  name: "WORKFLOW_SOURCE_INFO",
  description: "Tells which files workflows come from, and what is wrong with those that did not load.",
  effect: "reads",
  input: z.object({}),
  isListed: hasFiles,
  async handle(_, { env }) {
    const source = await readSetting(env.DB, "files");
    const { workflowDir = null, workflowFiles = [], files, errors } = source ?? NO_FILES;
    return {
      mode: source ? "filesystem" : "database",
      workflowDir,
      workflowFiles,
      totalWorkflows: files.flatMap(({ workflows }) => workflows).length,
      files: files.map(({ path, workflows }) => ({ path, workflows: workflows.map(({ id }) => id) })),
      errors,
    };
  },
});

export const fileOperations = [reload, describeSource];
