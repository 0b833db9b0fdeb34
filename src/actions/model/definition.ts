import { z } from "zod";
import type { JsonObject } from "../../basics/json.ts";
import type { KnownTools } from "../../language/actions/contexts.ts";
import type { ActionDefinition, EntityUse } from "../../language/actions/definition.ts";
import { enforced, exactly, movedTo, trimmed } from "../../language/analysis/known-schema.ts";
import { type Risk, riskOfTool, worst } from "../../language/review/risk.ts";
import { maxRoundsSchema } from "../../language/schema/config.ts";
import { isToolPattern } from "../../language/tool-pattern.ts";

const modelFields = {
  assistantId: z.string().optional(),
  assistantOptional: z.boolean().optional().describe("If there is no such assistant, the default model answers."),
  model: z.string().min(1).optional().describe("The model's id, in place of the assistant's or MODEL_ID."),
  maxTokens: z.int().min(1).optional().describe("Tokens in one reply at most. A reply that is cut off fails."),
  temperature: z.number().min(0).max(2).optional(),
  tools: z
    .array(z.string())
    .optional()
    .describe('The only tools that the model may call. "crm_*" is a prefix, and "*" is all.'),
  maxRounds: maxRoundsSchema.describe("Requests to the model at most. Default 10."),
  continueFrom: z
    .string()
    .optional()
    .describe(
      "A model step whose conversation this one goes on with. The output then has conversation: {text, toolCalls}, for all of it.",
    ),
};
const promptSchema = z.strictObject({
  prompt: z.string().min(1).describe("Asks a model. The output is {text, data (by outputSchema), toolCalls, usage}."),
  ...modelFields,
});
const storedPromptSchema = z.strictObject({
  promptId: z.string().min(1).describe("As prompt, with a stored prompt that the step's input fills."),
  ...modelFields,
});

export const model = {
  schemas: [promptSchema, storedPromptSchema],
  runs: "call",
  // The conversation is stored.
  takesSecrets: false,
  templateFields: ["prompt"],
  textFields: { prompt: "prose" },
  stepFields: ["continueFrom"],
  label: (action) => ({
    kind: "model",
    icon: "sparkles",
    subject: "prompt" in action ? action.prompt : action.promptId,
  }),
  allowListEntries: ({ tools = [] }) => tools,
  risk: ({ tools = [] }, known) => worst(tools.map((entry = "") => riskOfOffered(entry, known))),
  output: ({ continueFrom }, { outputSchema }) =>
    enforced(modelOutput(trimmed(outputSchema), continueFrom !== undefined)),
  // An assistant may bring a gateway of its own, so its tools cannot be looked up before a run.
  toolUses: ({ tools = [], assistantId }) =>
    assistantId
      ? []
      : tools.flatMap((name, index) => (name ? [{ name, path: ["tools", index], isOffered: true }] : [])),
  entityUses(action) {
    const uses: EntityUse[] = "promptId" in action ? [{ type: "prompt", id: action.promptId, field: "promptId" }] : [];
    if (action.assistantId === undefined) return uses;
    const fallback = action.assistantOptional ? "Until there is, the default model answers." : undefined;
    return [...uses, { type: "assistant", id: action.assistantId, field: "assistantId", fallback }];
  },
} satisfies ActionDefinition<z.infer<typeof promptSchema | typeof storedPromptSchema>>;

function riskOfOffered(entry: string, known: KnownTools): Risk | undefined {
  const matches = known.offered(entry);
  if (matches.length > 0) return worst(matches.map(([name, tool]) => riskOfTool(name, tool)));
  const byName = riskOfTool(entry);
  // With no list of tools at hand, a pattern may stand for anything that its prefix does not rule out.
  return isToolPattern(entry) && byName !== "read-only" ? "destructive" : byName;
}

function modelOutput(answer: JsonObject | undefined, continues: boolean): JsonObject {
  const count = { type: "number" };
  const text = { type: "string" };
  const toolCalls = { type: "array", items: exactly({ name: text, arguments: {}, result: {}, error: {} }) };
  return exactly({
    text,
    ...(answer && { data: movedTo("/properties/data", answer) }),
    toolCalls,
    ...(continues && { conversation: exactly({ text, toolCalls }) }),
    usage: exactly({ inputTokens: count, outputTokens: count, totalTokens: count }),
  });
}
