import { McpServer } from "@modelcontextprotocol/server";
import { registerContactTools } from "./contact-tools.ts";
import { registerOrderTools } from "./order-tools.ts";

/** The tools that the example workflows call. */
export function createExampleServer(): McpServer {
  const server = new McpServer({ name: "mcp-studio-example", version: "1.0.0" });
  registerContactTools(server);
  registerOrderTools(server);
  return server;
}
