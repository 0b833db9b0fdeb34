import { z } from "zod";
import {
  detailsSchema,
  snapshotViewSchema,
  statusSchema,
  stepResultSchema,
  summarySchema,
} from "../../execution/views/schemas.ts";
import { pageOf } from "./collection.ts";

const statusResult = z.object({ item: statusSchema });

/** A refusal is `success: false` here, and not an error, because Mesh reads these tools so. */
const answerSchema = z
  .object({
    success: z.boolean(),
    message: z.string().optional(),
    fault: z.enum(["invalid", "conflict", "forbidden", "not_found"]).optional().describe("Why it was refused."),
    signalId: z.string().optional(),
    rerun: z.array(z.string()).optional().describe("After a resume: the steps that run again."),
    item: statusSchema.optional().describe("After a signal that was sent with waitMs."),
  })
  .meta({ id: "answer" });

export type Answer = z.infer<typeof answerSchema>;

export const EXECUTION_RESULTS = {
  WORKFLOW_RUN: statusResult,
  EXECUTION_WAIT: statusResult,
  STEP_SUBMIT: statusResult,
  COLLECTION_WORKFLOW_EXECUTION_CREATE: statusResult.extend({ id: z.string(), workflow_id: z.string() }),
  COLLECTION_WORKFLOW_EXECUTION_LIST: pageOf(summarySchema),
  COLLECTION_WORKFLOW_EXECUTION_GET: detailsSchema,
  COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT: stepResultSchema,
  WORKFLOW_EXECUTION_GET_WORKFLOW: snapshotViewSchema,
  SEND_SIGNAL: answerSchema,
  CANCEL_EXECUTION: answerSchema,
  RESUME_EXECUTION: answerSchema,
  ROLLBACK_EXECUTION: answerSchema,
};
