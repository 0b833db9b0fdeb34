// A stdio MCP server that can crash or hang on request. With "reject" as its argument, it speaks only 2026-07-28.
import { McpServer } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";

const tools = {
  about: ({ mcpReq }) => {
    const structuredContent = { pid: process.pid, env: process.env, cwd: process.cwd(), meta: mcpReq._meta };
    return { content: [], structuredContent };
  },
  crash: () => {
    console.error(`crashing with ${process.env.API_KEY}`);
    process.exit(1);
  },
  hang: ({ mcpReq }) => new Promise(() => mcpReq.signal.addEventListener("abort", () => console.error("cancelled"))),
};

serveStdio(
  () => {
    const server = new McpServer({ name: "fragile", version: "1.0.0" });
    for (const [name, handler] of Object.entries(tools)) server.registerTool(name, {}, handler);
    return server;
  },
  { legacy: process.argv[2] },
);
