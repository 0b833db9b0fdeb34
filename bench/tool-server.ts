import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

interface Message {
  id?: number;
  method: string;
  params: { name: keyof typeof TOOLS; arguments: { n: number; ms: number } };
}

const TOOLS = {
  increment: async ({ n }: { n: number }) => ({ n: n + 1 }),
  slow: async ({ ms }: { ms: number }) => ({ ms: await sleep(ms, ms) }),
  /** A page of 20 records, of which the next call needs one number. */
  page: async ({ n }: { n: number }) => ({
    next: n + 1,
    records: Array.from({ length: 20 }, (_, at) => ({
      id: n * 20 + at,
      note: "A line of a record's text. ".repeat(3),
    })),
  }),
};

/** Starts an MCP server that costs next to nothing, so that timings show the engines alone. Returns its URL. */
export async function startToolServer({ latencyMs = 0, onRequest = (): unknown => undefined } = {}): Promise<string> {
  const server = createServer(async (request, response) => {
    const message = (await json(request)) as Message;
    onRequest();
    if (latencyMs > 0) await sleep(latencyMs);
    if (message.id === undefined) return void response.writeHead(202).end();
    const result = await answer(message);
    const reply = result ? { result } : { error: { code: -32601, message: "Method not found" } };
    response
      .writeHead(200, { "content-type": "application/json" })
      .end(JSON.stringify({ jsonrpc: "2.0", id: message.id, ...reply }));
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/mcp`;
}

async function answer({ method, params }: Message): Promise<object | undefined> {
  if (method === "initialize") {
    return { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo: { name: "bench", version: "1" } };
  }
  if (method === "tools/list")
    return { tools: Object.keys(TOOLS).map((name) => ({ name, inputSchema: { type: "object" } })) };
  if (method !== "tools/call") return undefined;
  const structuredContent = await TOOLS[params.name](params.arguments);
  return { structuredContent, content: [{ type: "text", text: JSON.stringify(structuredContent) }] };
}
