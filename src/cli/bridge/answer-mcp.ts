import { randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import manifest from "../../../package.json" with { type: "json" };
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { Handler } from "./bridge.ts";

interface McpRequest {
  method: string;
  params?: JsonObject;
}

export type Answer = (
  request: McpRequest,
  signal: AbortSignal,
  onProgress?: (progress: object) => void,
) => Promise<unknown>;

/** A request was sent and never answered. A JSON-RPC error would tell the Worker that it had no effect. */
export class UnansweredError extends Error {}

const METHOD_NOT_FOUND = -32601;
const INTERNAL_ERROR = -32603;

/**
 * A minimal Streamable HTTP server for the Worker's client. It answers each execution's handshake itself, and passes
 * only `tools/*` and `tasks/*` requests to `answer`. A session id serves only to keep the request ids of executions apart.
 */
export function answerMcp(answer: Answer): Handler {
  const inFlight = new Map<string, AbortController>();

  return async ({ request, response, signal }) => {
    if (request.method !== "POST") return response.writeHead(request.method === "DELETE" ? 204 : 405);
    const { id, method, params } = JSON.parse(await text(request), keepAsWritten) as McpRequest & {
      id?: string | number;
    };
    const session = String(request.headers["mcp-session-id"] ?? randomUUID());
    const reply = (body: JsonObject): void => {
      const message = { jsonrpc: "2.0", id, ...body };
      if (response.headersSent) return void response.end(eventOf(message));
      response.writeHead(200, { "content-type": "application/json", "mcp-session-id": session });
      response.end(JSON.stringify(message));
    };
    // The reply becomes an event stream only if the tool reports progress.
    const progressToken = isObject(params?._meta) ? params._meta.progressToken : undefined;
    const onProgress = (progress: object): void => {
      if (!response.headersSent) response.writeHead(200, { "content-type": "text/event-stream" });
      response.write(
        eventOf({ jsonrpc: "2.0", method: "notifications/progress", params: { ...progress, progressToken } }),
      );
    };

    if (method === "notifications/cancelled") inFlight.get(`${session} ${params?.requestId}`)?.abort();
    if (id === undefined) return response.writeHead(202);
    if (method === "initialize") {
      const serverInfo = { name: manifest.name, version: manifest.version };
      return reply({ result: { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo } });
    }
    if (!/^(tools|tasks)\//.test(method))
      return reply({ error: { code: METHOD_NOT_FOUND, message: "Method not found" } });

    const cancel = new AbortController();
    inFlight.set(`${session} ${id}`, cancel);
    try {
      const stop = AbortSignal.any([signal, cancel.signal]);
      reply({ result: await answer({ method, params }, stop, progressToken === undefined ? undefined : onProgress) });
    } catch (error) {
      if (error instanceof UnansweredError) throw error;
      const { code, message } = error as Error & { code?: unknown };
      reply({ error: { code: typeof code === "number" ? code : INTERNAL_ERROR, message } });
    } finally {
      inFlight.delete(`${session} ${id}`);
    }
  };
}

function eventOf(message: object): string {
  return `data: ${JSON.stringify(message)}\n\n`;
}

/** An argument beyond 2^53 must reach the server with every digit. */
function keepAsWritten(_key: string, value: unknown, { source }: { source?: string } = {}): unknown {
  const isRounded = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return isRounded && source ? JSON.rawJSON(source) : value;
}
