import type { Tool } from "@modelcontextprotocol/client";
import { suggest } from "../language/nearest.ts";
import type { ToolAction } from "../language/schema/action.ts";
import { ValueError } from "../language/value-error.ts";
import type { Toolbox, ToolServer } from "./toolbox.ts";

export interface FoundTool {
  server: ToolServer;
  /** Absent if the server does not list it. */
  tool?: Tool;
}

export async function findTool(
  toolbox: Toolbox,
  { toolName, connectionId }: ToolAction,
  signal: AbortSignal,
): Promise<FoundTool> {
  const id = connectionId || toolbox.gatewayId;
  if (!id)
    throw new ValueError(`"${toolName}" has no server. Set connectionId on the action, or gateway_id on the workflow.`);
  const server = await toolbox.open(id, signal);
  return { server, tool: server.tools.get(toolName) };
}

export function describeUnlisted({ id, tools }: ToolServer, toolName: string): string {
  return `"${id}" lists no tool "${toolName}". ${suggest(toolName, [...tools.keys()], "tools")}`;
}
