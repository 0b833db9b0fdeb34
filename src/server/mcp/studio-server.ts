import { ProtocolError, ProtocolErrorCode, Server } from "@modelcontextprotocol/server";
import { version } from "../../../package.json";
import { suggest } from "../../language/nearest.ts";
import type { Context } from "../../operations/operation.ts";
import { OPERATIONS } from "../../operations/operations.ts";
import { toolOf, toolResult } from "./tools.ts";

/** The server at `/mcp`: every operation as a tool. */
export function studioServer(context: Context): Server {
  const server = new Server({ name: "mcp-studio", version }, { capabilities: { tools: {} } });

  server.setRequestHandler("tools/list", () => ({ tools: [...OPERATIONS.values()].map(toolOf) }));

  server.setRequestHandler("tools/call", ({ params: { name, arguments: args = {} } }) => {
    const operation = OPERATIONS.get(name);
    if (operation) return toolResult(() => operation.run(args, context));
    throw new ProtocolError(
      ProtocolErrorCode.InvalidParams,
      `There is no tool "${name}". ${suggest(name, [...OPERATIONS.keys()], "tools")}`,
    );
  });

  return server;
}
