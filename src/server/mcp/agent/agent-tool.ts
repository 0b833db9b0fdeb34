import type { CallToolResult } from "@modelcontextprotocol/server";
import type { z } from "zod";
import { demand } from "../../../access/roles.ts";
import { type JsonObject, shorten, withoutNulls } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { listNames } from "../../../language/nearest.ts";
import { checked } from "../../../operations/checked.ts";
import type { Context, Operation } from "../../../operations/operation.ts";

export type AgentTool = Operation<CallToolResult>;

interface Definition<Input extends z.ZodObject> extends Pick<Operation, "name" | "description" | "effect" | "needs"> {
  input: Input;
  handle(args: z.infer<Input>, context: Context): Promise<CallToolResult>;
}

/** A tool of `/mcp/agent`. Its handler does all through operations, which enforce the key's rights and keep the audit log. */
export function defineAgentTool<Input extends z.ZodObject>({ handle, ...tool }: Definition<Input>): AgentTool {
  const { name, needs, input } = tool;
  const run = async (args: JsonObject, context: Context): Promise<CallToolResult> => {
    demand(context.access, needs, `"${name}"`);
    const given = withoutNulls(args);
    // Ignoring a guess such as "dryRun" would make a real run of a dry one.
    const unknown = Object.keys(given).find((key) => !Object.hasOwn(input.shape, key));
    if (unknown === undefined) return handle(checked(input, given), context);
    const known = listNames(Object.keys(input.shape));
    throw new Refusal("invalid", `"${shorten(unknown, 60)}" is no argument of "${name}". It takes: ${known}.`);
  };
  return { ...tool, run };
}
