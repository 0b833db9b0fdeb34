import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import { LIMITS } from "../../language/limits.ts";
import { memoryAt } from "../../owners/memory/memory-at.ts";
import { defineOperation, guessed } from "../operation.ts";
import { loadWorkflow } from "./workflows.ts";

const keySchema = z.union([z.string(), z.number()]);

const get = defineOperation({
  name: "WORKFLOW_MEMORY_GET",
  description: "Reads what a workflow remembers between runs: its state, and the latest items that onceBy has done.",
  effect: "reads",
  input: z.object({
    id: z.string(),
    step: z.string().optional(),
    key: keySchema.optional().describe("Looks up one item."),
    limit: z.int().min(1).max(1_000).optional().describe("Default 100."),
  }),
  async handle({ id, step, key, limit = 100 }, { env }) {
    await loadWorkflow(env, id);
    const keys = key === undefined ? undefined : [String(key)];
    const { state, saved, steps, items } = await memoryAt(env, id).view({ step, keys }, limit);
    return {
      state,
      saved: saved ? { at: new Date(saved.at).toISOString(), execution_id: saved.executionId } : null,
      steps,
      items: items.map((item) => ({
        step: item.step,
        key: item.key,
        status: item.seen ? ("done" as const) : ("claimed" as const),
        execution_id: item.executionId,
        at: new Date(item.at).toISOString(),
      })),
    };
  },
});

const reset = defineOperation({
  name: "WORKFLOW_MEMORY_RESET",
  description: "Makes a workflow forget its state and its done items, or a part of them. The next run does them again.",
  effect: "changes",
  input: z.object({
    id: z.string(),
    only: z.enum(["state", "items"]).optional(),
    step: z.string().optional().describe("Only the items of this step."),
    keys: z.array(keySchema).max(LIMITS.forEachItems).optional().describe("Only these items of the step."),
  }),
  guesses: {
    ...guessed(["key", "item", "items"], 'To forget some items, give "step" and "keys". To forget all, only: "items".'),
    ...guessed(["state", "name", "names"], 'To forget the state and keep the items, give only: "state".'),
    ...guessed(["stepId", "stepName", "steps"], 'Give one name as "step".'),
  },
  async handle({ id, only, step, keys }, { env }) {
    if (keys && step === undefined) throw new Refusal("invalid", '"keys" needs "step", the step that did those items.');
    if (only === "state" && step !== undefined)
      throw new Refusal("invalid", 'The state belongs to no step. Leave out "step" or "only".');
    await loadWorkflow(env, id);
    return memoryAt(env, id).reset({ only, step, keys: keys?.map(String) });
  },
});

export const memoryOperations = [get, reset];
