import { z } from "zod";
import { attemptsSchema, jsonObjectSchema } from "./config.ts";

const toolSchema = z
  .strictObject({
    toolName: z.string().describe("The MCP tool to call, with the step's input as its arguments."),
    connectionId: z.string().optional().describe("The connection that offers the tool."),
    transformCode: z.string().optional().describe("TypeScript whose default export reshapes the tool's result."),
    result: z
      .enum(["value", "content", "list"])
      .optional()
      .describe('"content" gives the raw content blocks; "list" an array, with an item for each block.'),
  })
  .meta({ id: "tool" });

const codeSchema = z
  .strictObject({
    code: z.string().describe("TypeScript whose default export takes the input and returns the output."),
  })
  .meta({ id: "code" });

const httpSchema = z
  .strictObject({
    url: z.string().min(1).describe("Makes a request. The input may hold headers, query and body."),
    method: z
      .string()
      .regex(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/i, "Expected a method such as GET or POST.")
      .optional(),
    keepSlashes: z.boolean().optional().describe('A "/" in a value divides the path, instead of being encoded.'),
  })
  .meta({ id: "http" });

const shellSchema = z
  .strictObject({
    shell: z.string().min(1).describe("A command for the local host. Referenced values reach it as data."),
    cwd: z.string().optional(),
  })
  .meta({ id: "shell" });

const childSchema = z
  .strictObject({ workflowId: z.string().min(1).describe("Runs that workflow, with the step's input as its input.") })
  .meta({ id: "child" });

function oneOf<Kinds extends Record<string, z.ZodObject>>(kinds: Kinds): z.ZodUnion<Kinds[keyof Kinds][]> {
  const message = `Expected an action, which has one of these keys: ${Object.keys(kinds).join(", ")}.`;
  return z.union(Object.values(kinds) as Kinds[keyof Kinds][], message);
}

/** The kinds of action that need nobody's answer, each under the key that tells it. */
const UNATTENDED = {
  toolName: toolSchema,
  code: codeSchema,
  url: httpSchema,
  shell: shellSchema,
  workflowId: childSchema,
};

/** An action in the service of a step: it checks the step, undoes it, or tells someone that it waits. */
export const subtaskSchema = z
  .strictObject({ action: oneOf(UNATTENDED), input: jsonObjectSchema.optional(), config: attemptsSchema.optional() })
  .meta({ id: "errand" });

const signalSchema = z.strictObject({
  signalName: z.string().min(1).describe("Waits until a signal of this name is sent to the execution."),
  message: z.string().optional().describe("Shown to the person who is asked."),
  approval: z.boolean().optional().describe("Makes it a gate: only the payload {approved: true} lets the run go on."),
  notify: subtaskSchema
    .optional()
    .describe("Runs once when the wait opens. It can send @ctx.approval_url to a person."),
});

const numberOrReference = z.union([z.number().min(0), z.string()], "Expected a number from 0, or a string.");
const sleepSchema = z.strictObject({ sleepMs: numberOrReference });
const sleepUntilSchema = z.strictObject({
  sleepUntil: numberOrReference.describe("An ISO time, or epoch seconds or milliseconds."),
});

const maxRounds = z.int().min(1).max(100).optional();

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
  maxRounds: maxRounds.describe("Requests to the model at most. Default 10."),
  continueFrom: z.string().optional().describe("A model step whose conversation this one goes on with."),
};
const promptSchema = z.strictObject({
  prompt: z.string().min(1).describe("Asks a model. The output is {text, data (by outputSchema), toolCalls, usage}."),
  ...modelFields,
});
const storedPromptSchema = z.strictObject({
  promptId: z.string().min(1).describe("As prompt, with a stored prompt that the step's input fills."),
  ...modelFields,
});

const instructionSchema = z.strictObject({
  instruction: z.string().min(1).describe("The calling agent does this, and reports with STEP_SUBMIT."),
  maxRounds: maxRounds.describe("Results that verify may turn down. Default 10."),
});

export const actionSchema = oneOf({
  ...UNATTENDED,
  signalName: signalSchema,
  sleepMs: sleepSchema,
  sleepUntil: sleepUntilSchema,
  prompt: promptSchema,
  promptId: storedPromptSchema,
  instruction: instructionSchema,
}).meta({ id: "action" });

export type ToolAction = z.infer<typeof toolSchema>;
export type CodeAction = z.infer<typeof codeSchema>;
export type HttpAction = z.infer<typeof httpSchema>;
export type ShellAction = z.infer<typeof shellSchema>;
type WorkflowAction = z.infer<typeof childSchema>;
type SignalAction = z.infer<typeof signalSchema>;
export type SleepAction = z.infer<typeof sleepSchema> | z.infer<typeof sleepUntilSchema>;
export type ModelAction = z.infer<typeof promptSchema> | z.infer<typeof storedPromptSchema>;
type InstructionAction = z.infer<typeof instructionSchema>;
export type Action = z.infer<typeof actionSchema>;
export type Subtask = z.infer<typeof subtaskSchema>;

/** An action that holds nothing while time passes. */
export type WaitAction = SignalAction | InstructionAction | SleepAction | WorkflowAction;

export function isWait(action: Action): action is WaitAction {
  return "signalName" in action || "instruction" in action || "workflowId" in action || isSleep(action);
}

export function isSleep(action: Action): action is SleepAction {
  return "sleepMs" in action || "sleepUntil" in action;
}

export function isModel(action: Action): action is ModelAction {
  return "prompt" in action || "promptId" in action;
}

export function isGate(action: Action): boolean {
  return "signalName" in action && action.approval === true;
}

/** The fields of an action in which references are read. */
export const TEMPLATE_FIELDS = ["url", "shell", "message", "prompt", "instruction", "sleepMs", "sleepUntil"] as const;
