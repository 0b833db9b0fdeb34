import { z } from "zod";

const toolSchema = z.strictObject({
  toolName: z.string().describe("The MCP tool to call, with the step's input as its arguments."),
  connectionId: z.string().optional().describe("The connection that offers the tool."),
  transformCode: z.string().optional().describe("TypeScript whose default export reshapes the tool's result."),
  result: z.enum(["value", "content"]).optional().describe('"content" gives the raw content blocks.'),
});

const codeSchema = z.strictObject({
  code: z.string().describe("TypeScript whose default export takes the step's input and returns its output."),
});

const signalSchema = z.strictObject({
  signalName: z.string().min(1).describe("Waits until a signal of this name is sent to the execution."),
  message: z.string().optional().describe("Shown to the person who is asked."),
});

/** The kinds of action, each under the key that tells it. */
const ACTIONS = { toolName: toolSchema, code: codeSchema, signalName: signalSchema };

export const ACTION_KEYS = Object.keys(ACTIONS);

export const actionSchema = z
  .union(Object.values(ACTIONS), `Expected an action, which has one of these keys: ${ACTION_KEYS.join(", ")}.`)
  .meta({ id: "action" });

export type ToolAction = z.infer<typeof toolSchema>;
export type CodeAction = z.infer<typeof codeSchema>;
export type SignalAction = z.infer<typeof signalSchema>;
export type Action = z.infer<typeof actionSchema>;

/** An action that holds nothing while time passes. */
export type WaitAction = SignalAction;

export function isWait(action: Action): action is WaitAction {
  return "signalName" in action;
}

/** The fields of an action in which references are read. */
export const TEMPLATE_FIELDS = ["message"] as const;
