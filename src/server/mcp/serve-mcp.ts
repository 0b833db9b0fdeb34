import type { Server } from "@modelcontextprotocol/server";
import { createMcpHandler } from "agents/mcp/server";
import { createParser } from "eventsource-parser";
import { Refusal } from "../../operations/refusal.ts";
import { parseJson, readText } from "../body.ts";

const PARSE_ERROR = -32700;

/** Answers one MCP request, of any protocol revision, with a server made for it. */
export async function serveMcp(request: Request, makeServer: () => Server): Promise<Response> {
  const route = new URL(request.url).pathname;
  // Origins and hosts have been checked by `requireAccess`.
  const handler = createMcpHandler(makeServer, { route, corsOptions: false, allowedOriginHostnames: "*" });
  if (request.method !== "POST") return handler.fetch(request);

  const text = await readText(request);
  let parsedBody: unknown;
  try {
    parsedBody = parseJson(text);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return Response.json(
      { jsonrpc: "2.0", id: null, error: { code: PARSE_ERROR, message: error.message } },
      { status: 400 },
    );
  }

  // The protocol wants these two headers exactly so. Someone trying it with curl should not have to know.
  const headers = new Headers(request.headers);
  headers.set("content-type", "application/json");
  headers.set("accept", "application/json, text/event-stream");
  const response = await handler.fetch(new Request(request.url, { method: "POST", headers, signal: request.signal }), {
    parsedBody,
  });
  return isEventStream(response.headers.get("content-type")) && !isEventStream(request.headers.get("accept"))
    ? asJson(response, Array.isArray(parsedBody))
    : response;
}

function isEventStream(header: string | null): boolean {
  return header?.includes("text/event-stream") ?? false;
}

async function asJson(response: Response, isBatch: boolean): Promise<Response> {
  const messages: object[] = [];
  createParser({ onEvent: ({ data }) => data && messages.push(JSON.parse(data)) }).feed(await response.text());
  const replies = messages.filter((message) => "id" in message);
  return Response.json(isBatch ? replies : replies[0], { status: response.status });
}
