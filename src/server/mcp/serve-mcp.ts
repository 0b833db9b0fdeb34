import type { Server } from "@modelcontextprotocol/server";
import { createMcpHandler } from "agents/mcp/server";
import { createParser } from "eventsource-parser";
import { isLongInteger } from "../../basics/exact-json/long-integers.ts";
import { isObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { parseJson, readText } from "../body.ts";
import { rememberingApps } from "./app/shows-apps.ts";

const PARSE_ERROR = -32700;
const INVALID_REQUEST = -32600;

/** Answers one MCP request, of any protocol revision, with a server made for it. */
export async function serveMcp(request: Request, makeServer: () => Server): Promise<Response> {
  const route = new URL(request.url).pathname;
  // Origins and hosts have been checked by `authenticate`.
  const handler = createMcpHandler(makeServer, { route, corsOptions: false, allowedOriginHostnames: "*" });
  if (request.method !== "POST") return handler.fetch(request);

  const text = await readText(request);
  let parsedBody: unknown;
  try {
    parsedBody = parseJson(text);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return badRequest(PARSE_ERROR, error.message);
  }
  // An id beyond 2^53 was parsed as a string, so the client could not match the answer to its request.
  if (idsOf(parsedBody).some(isLongInteger) && idsOf(JSON.parse(text)).some(isRounded)) {
    return badRequest(INVALID_REQUEST, "The request's id is an integer beyond 2^53. Use a smaller one, or a string.");
  }

  // The SDK requires exactly these two headers. They are set here, so that a plain curl call works.
  const headers = new Headers(request.headers);
  headers.set("content-type", "application/json");
  headers.set("accept", "application/json, text/event-stream");
  const response = await handler.fetch(new Request(request.url, { method: "POST", headers, signal: request.signal }), {
    parsedBody,
  });
  const wantsJson =
    isEventStream(response.headers.get("content-type")) && !isEventStream(request.headers.get("accept"));
  return rememberingApps(parsedBody, wantsJson ? await asJson(response, Array.isArray(parsedBody)) : response);
}

function badRequest(code: number, message: string): Response {
  return Response.json({ jsonrpc: "2.0", id: null, error: { code, message } }, { status: 400 });
}

/** The ids of one message, or of a batch. */
function idsOf(body: unknown): unknown[] {
  return [body].flat().map((message) => (isObject(message) ? message.id : undefined));
}

function isRounded(id: unknown): boolean {
  return typeof id === "number" && !Number.isSafeInteger(id);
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
