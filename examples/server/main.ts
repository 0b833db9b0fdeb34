// The MCP server that the example workflows call. examples/mcp.json starts its built form.
import { McpServer } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { registerContactTools } from "./contact-tools.ts";
import { registerOrderTools } from "./order-tools.ts";

serveStdio(() => {
  const server = new McpServer({ name: "mcp-studio-example", version: "1.0.0" });
  registerContactTools(server);
  registerOrderTools(server);
  return server;
});
