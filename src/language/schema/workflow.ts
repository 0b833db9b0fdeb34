import { z } from "zod";
import { subtaskSchema } from "../../actions/definitions.ts";
import { durationSchema, jsonObjectSchema } from "./config.ts";
import { concurrencySchema, debounceSchema } from "./flow-control.ts";
import { type Step, stepSchema } from "./step.ts";
import { webhookSchema } from "./webhook.ts";

const scheduleSchema = z.strictObject({
  cron: z.string().max(500).describe('Five fields, as in "30 9 * * MON-FRI", or six with seconds first.'),
  timezone: z.string().optional().describe("An IANA name. Default UTC."),
  input: z.unknown().optional(),
});

export type Schedule = z.infer<typeof scheduleSchema>;

export const workflowSchema = z.strictObject({
  id: z.string().min(1).max(200).optional(),
  title: z.string().min(1),
  description: z.string().optional(),
  tags: z.array(z.string()).optional(),
  input_schema: jsonObjectSchema.optional().describe("A JSON Schema for the input. Its defaults are filled in."),
  gateway_id: z.string().optional().describe("The connection or Mesh gateway that tool steps go to."),
  virtual_mcp_id: z.string().optional().describe("Another name for gateway_id."),
  steps: z.array(stepSchema).optional(),
  output: z.unknown().optional().describe("The result, with references. Default: the output of the last steps."),
  timeoutMs: durationSchema.optional().describe("The deadline of the whole execution."),
  onFailure: z.enum(["stop", "rollback"]).optional().describe('"rollback" runs each compensate, newest first.'),
  catch: subtaskSchema.optional().describe("Runs once if the execution fails, after any rollback. Reads @ctx.error."),
  schedule: scheduleSchema.optional().describe("Starts one execution at each tick."),
  webhook: webhookSchema.optional().describe("Opens POST /hooks/:id to deliveries that are signed."),
  concurrency: concurrencySchema.optional().describe("Limits how many executions run at once."),
  debounce: debounceSchema.optional().describe("Runs only the last of a burst of starts."),
  state: jsonObjectSchema.optional().describe("Saved when an execution succeeds. Later ones read @ctx.state.NAME."),
  status: z.enum(["active", "draft"]).optional().describe("A draft is saved even if it is invalid, and does not run."),
});

/** A workflow after `normalizeWorkflow`: it has `steps`, and one name for its gateway. */
export type Workflow = Omit<z.infer<typeof workflowSchema>, "steps" | "virtual_mcp_id"> & { steps: Step[] };
