import { z } from "zod";

const names = z.array(z.string());
const success = z.boolean();

const changes = { success, added: names, changed: names, removed: names };

const errors = z.array(
  z
    .object({ path: z.string(), line: z.number().optional(), column: z.number().optional(), message: z.string() })
    .meta({ id: "fileError" }),
);

export const FILE_RESULTS = {
  WORKFLOW_PUSH: z.object({ ...changes, count: z.number() }),
  CONNECTION_PUSH: z.object(changes),
  WORKFLOW_RELOAD: z.object({
    success,
    count: z.number(),
    workflows: z.array(z.object({ id: z.string(), title: z.string(), stepCount: z.number(), sourceFile: z.string() })),
    errors,
  }),
  WORKFLOW_SOURCE_INFO: z.object({
    mode: z.enum(["filesystem", "database"]),
    workflowDir: z.string().nullable(),
    workflowFiles: names,
    totalWorkflows: z.number(),
    files: z.array(z.object({ path: z.string(), workflows: names })),
    errors,
  }),
};
