import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { getRequestListener } from "@hono/node-server";
import {
  createMcpHandler,
  hostHeaderValidationResponse,
  localhostAllowedHostnames,
  localhostAllowedOrigins,
  McpServer,
  originValidationResponse,
} from "@modelcontextprotocol/server";
import { registerContactTools } from "./contact-tools.ts";
import { registerOrderTools } from "./order-tools.ts";

const port = Number(process.env.EXAMPLE_PORT || 8788);

export const EXAMPLE_SERVER_URL = `http://127.0.0.1:${port}/mcp`;

const mcp = createMcpHandler(() => {
  const server = new McpServer({ name: "mcp-studio-example", version: "1.0.0" });
  registerContactTools(server);
  registerOrderTools(server);
  return server;
});

/** Serves the tools that the example workflows call, to this machine only. Gives `undefined` if the port is taken. */
export async function startExampleServer(): Promise<Server | undefined> {
  const server = createServer(getRequestListener(respond, { overrideGlobalObjects: false }));
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
    return server;
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "EADDRINUSE") return undefined;
    throw error;
  }
}

function respond(request: Request): Response | Promise<Response> {
  return (
    hostHeaderValidationResponse(request, localhostAllowedHostnames()) ??
    originValidationResponse(request, localhostAllowedOrigins()) ??
    mcp.fetch(request)
  );
}
