import { z } from "zod";
import { summarySchema } from "../../execution/views/schemas.ts";
import { RESULTS } from "../../operations/results/results.ts";
import { storedWorkflowSchema } from "../../operations/results/workflows.ts";

const { id, title, status, stats } = storedWorkflowSchema.shape;

/** By operation; and by route, for those whose `reply` is not their operation's result. */
export const REPLY_SCHEMAS: Record<string, z.ZodType> = {
  ...RESULTS,
  getWorkflow: z.object({ item: storedWorkflowSchema }),
  getWorkflowStatus: z.object({ id, title, status, stats, executions: z.array(summarySchema) }),
  followExecution: z.string(),
};
