import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { z } from "zod";

/** Keeps events in order, for replay. An event's id is its index. */
function eventStore() {
  const events = [];
  return {
    storeEvent: async (streamId, message) => String(events.push({ streamId, message }) - 1),
    async replayEventsAfter(lastId, { send }) {
      const { streamId } = events[Number(lastId)];
      for (let id = Number(lastId) + 1; id < events.length; id++) {
        if (events[id].streamId === streamId) await send(String(id), events[id].message);
      }
      return streamId;
    },
  };
}

/** The official SDK's server on loopback: HTTP+SSE at /sse, and Streamable HTTP with resumable streams at /mcp. */
export async function startStreamingServer() {
  const requests: { line: string; authorization?: string }[] = [];
  const calls: string[] = [];
  const streams = new Set<ServerResponse>();
  const sessions = new Map();
  const breakStreams = () => {
    for (const stream of streams) stream.destroy();
  };

  function serve(transport) {
    const mcp = new McpServer({ name: "streaming", version: "1" });
    const tool = (name, run) =>
      mcp.registerTool(name, { inputSchema: { size: z.number().default(1) } }, async ({ size }, extra) => {
        calls.push(name);
        await run(extra);
        return { content: [{ type: "text", text: "x".repeat(size) }] };
      });
    tool("text", () => {});
    tool("ping", () => mcp.server.ping());
    tool("hang", ({ signal }) => once(signal, "abort").then(() => calls.push("cancelled")));
    tool("close", ({ closeSSEStream }) => closeSSEStream());
    // The answer to the ping shows that the client has read the stream so far.
    tool("break", ({ sendRequest }) => sendRequest({ method: "ping" }, z.object({})).then(breakStreams));
    return mcp.connect(transport);
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const line = `${request.method} ${pathname}`;
    requests.push({ line, authorization: request.headers.authorization });
    response.on("close", () => streams.delete(response));
    const known = sessions.get(searchParams.get("sessionId") ?? request.headers["mcp-session-id"]);
    if (line === "GET /sse") {
      streams.add(response);
      const transport = new SSEServerTransport("/messages", response);
      sessions.set(transport.sessionId, transport);
      response.on("close", () => sessions.delete(transport.sessionId));
      return serve(transport);
    }
    if (line === "POST /messages" && known) return known.handlePostMessage(request, response);
    if (pathname !== "/mcp") return response.writeHead(404).end();
    const transport =
      known ??
      new StreamableHTTPServerTransport({
        sessionIdGenerator: () => crypto.randomUUID(),
        onsessioninitialized: (id) => void sessions.set(id, transport),
        eventStore: eventStore(),
        retryInterval: 10,
      });
    if (!known) await serve(transport);
    if (streams.size === 0) streams.add(response);
    return transport.handleRequest(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, requests, calls, streams, breakStreams, stop: () => server.close().closeAllConnections() };
}
