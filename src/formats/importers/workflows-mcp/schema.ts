import { z } from "zod";
import { fileSchema, optionalObject, optionalText, optionalTexts } from "../../importing/fields.ts";
import type { Origin } from "../../importing/source.ts";

const optionalFlag = z.boolean().optional();
const optionalIds = z.array(z.int()).optional();
const optionalCount = z.int().min(0).optional();

export const workflowSchema = fileSchema.extend({
  goal: optionalText,
  tags: optionalTexts,
  inputs: optionalObject,
  outputs: optionalTexts,
  required_tools: optionalTexts,
  strict_dependencies: optionalFlag,
  is_deleted: optionalFlag,
  // Bookkeeping of the workflows-mcp server. It is accepted without a warning, and not converted.
  version: z.unknown().optional(),
  metadata: z.unknown().optional(),
});

export const inputSchema = z.object({
  type: z.enum(["string", "number", "boolean", "array", "object"]).optional(),
  description: optionalText,
  required: optionalFlag,
  default: z.unknown().optional(),
});

const REASONING = ["analyze", "consider", "research", "validate", "summarize", "decide", "extract", "compose"] as const;
const CONTROL = ["branch", "loop", "parallel", "checkpoint", "assert", "retry"] as const;

export const stepSchema = z.object({
  id: z.int(),
  action: z.enum([...REASONING, ...CONTROL, "tool_call", "transform", "wait_for_input", "notify"]),
  description: optionalText,
  save_result_as: optionalText,
  error_handling: z.enum(["stop", "continue", "retry"]).optional(),
  timeout_ms: z.number().positive().optional(),
  retry_count: optionalCount,
  dependencies: optionalIds,
  show_all_variables: optionalFlag,
  tool_name: optionalText,
  parameters: optionalObject,
  input_from: optionalTexts,
  criteria: optionalText,
  transformation: optionalText,
  prompt: optionalText,
  input_type: z.enum(["text", "number", "boolean", "json"]).optional(),
  validation: optionalText,
  conditions: z.array(z.object({ if: z.string(), goto_step: z.int() })).optional(),
  default_step: z.int().optional(),
  over: optionalText,
  as: optionalText,
  steps: optionalIds,
  max_iterations: optionalCount,
  parallel_steps: optionalIds,
  wait_for_all: optionalFlag,
  checkpoint_name: optionalText,
  message: optionalText,
  channel: optionalText,
  condition: optionalText,
  step_id: z.int().optional(),
  max_attempts: optionalCount,
});

export type ForeignStep = z.infer<typeof stepSchema> & { origin: Origin };

export type Program = Omit<z.infer<typeof workflowSchema>, "steps"> & { steps: ForeignStep[] };
