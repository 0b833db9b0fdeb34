import { AsyncLocalStorage } from "node:async_hooks";
import { Server as Server2025 } from "@modelcontextprotocol/sdk/server/index.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { createMcpHandler, Server } from "@modelcontextprotocol/server";
import { answerRequest } from "./answer-request.ts";
import type { World } from "./world.ts";

const info = { name: "outside", version: "1.0.0" };
const capabilities = { tools: {} };
/** A 2025 session's server outlives the request that opened it. */
const currentRequest = new AsyncLocalStorage<Request>();

/**
 * Puts the tools behind the official server of the world's generation. They are given to it as its fallback handler,
 * whose results it does not check, so that `reply` can send odd ones.
 */
export async function serveMcp(world: World, request: Request): Promise<Response> {
  const text = await request.text();
  const body = text ? JSON.parse(text) : undefined;
  const modern = world.options.era === "2026";
  const response = await currentRequest.run(request, modern ? serve2026 : serve2025, world, request, body);
  if (!response.ok) return response;
  if (body?.method === (modern ? "server/discover" : "initialize")) world.handshakes++;
  const name = body?.params?.name;
  if (name !== "hang_up" && name !== "stall") return response;
  await response.text();
  const silence = new ReadableStream({ start: (out) => out.enqueue(new TextEncoder().encode(":\n\n")) });
  return new Response(name === "stall" ? silence : ": and that is all\n\n", {
    headers: { "content-type": "text/event-stream" },
  });
}

function serve2026(world: World, http: Request, parsedBody: unknown) {
  function createServer() {
    const server = new Server(info, { capabilities });
    server.fallbackRequestHandler = (request, { mcpReq }) =>
      answerRequest(world, request, { http, signal: mcpReq.signal });
    return server;
  }
  const handler = createMcpHandler(createServer, {
    legacy: "reject",
    responseMode: world.options.sse ? "sse" : "auto",
  });
  return handler.fetch(http, { parsedBody });
}

async function serve2025(world: World, request: Request, body: unknown) {
  const sessionId = request.headers.get("mcp-session-id");
  const handle = sessionId === null ? await startServer2025(world) : world.sessions.get(sessionId);
  return handle?.(request, body) ?? new Response("That session is over", { status: 404 });
}

async function startServer2025(world: World) {
  const handle = (request: Request, parsedBody: unknown): Promise<Response> =>
    transport.handleRequest(request, { parsedBody });
  const transport = new WebStandardStreamableHTTPServerTransport({
    enableJsonResponse: !world.options.sse,
    sessionIdGenerator: world.options.sessions ? () => crypto.randomUUID() : undefined,
    onsessioninitialized: (id) => void world.sessions.set(id, handle),
    onsessionclosed: (id) => void world.sessions.delete(id),
  });
  const server = new Server2025(info, { capabilities });
  server.fallbackRequestHandler = (request, { signal }) =>
    answerRequest(world, request, { http: currentRequest.getStore() as Request, signal });
  await server.connect(transport);
  return handle;
}
