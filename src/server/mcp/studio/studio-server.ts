import { ProtocolError, ProtocolErrorCode, Server } from "@modelcontextprotocol/server";
import { version } from "../../../../package.json";
import { suggest } from "../../../language/nearest.ts";
import type { Context } from "../../../operations/operation.ts";
import { listedOperations, OPERATIONS } from "../../../operations/operations.ts";
import { toolOf, toolRefusal, toolResult } from "../tools.ts";
import { withProgress } from "../with-progress.ts";
import instructions from "./instructions.md";
import { offerPrompts } from "./prompts.ts";
import { offerResources } from "./resources.ts";

/** The server at `/mcp`: every operation as a tool, the stored prompts, and resources. */
export function studioServer(context: Context): Server {
  const server = new Server({ name: "mcp-studio", version }, { capabilities: { tools: {} }, instructions });
  offerPrompts(server, context);
  offerResources(server, context);

  server.setRequestHandler("tools/list", async () => ({ tools: (await listedOperations(context)).map(toolOf) }));

  server.setRequestHandler("tools/call", ({ params: { name, arguments: args = {} } }, request) => {
    const operation = OPERATIONS.get(name);
    if (operation) return operation.run(args, withProgress(context, request)).then(toolResult, toolRefusal);
    throw new ProtocolError(
      ProtocolErrorCode.InvalidParams,
      `There is no tool "${name}". ${suggest(name, [...OPERATIONS.keys()], "tools")}`,
    );
  });

  return server;
}
