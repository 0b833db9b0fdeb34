import {
  isJSONRPCErrorResponse,
  isJSONRPCNotification,
  isJSONRPCRequest,
  isJSONRPCResultResponse,
  type JSONRPCErrorResponse,
  type JSONRPCMessage,
  type JSONRPCNotification,
  type JSONRPCRequest,
  type JSONRPCResultResponse,
} from "@modelcontextprotocol/client";
import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject } from "../../basics/json.ts";
import { type Reading, readEvents, readText } from "./read-reply.ts";

export type Answer = JSONRPCResultResponse | JSONRPCErrorResponse;

const HEEDED_NOTIFICATIONS = new Set<unknown>(["notifications/progress", "notifications/tools/list_changed"]);

interface Listeners {
  onAnswer(answer: Answer): void;
  /** A notification, or something that a 2025 server asks back, such as a ping, and waits for before it answers. */
  onMessage(message: JSONRPCMessage): void;
}

/** Reads a reply to its end, looking for the answer to the request. Returns the body, unless it is an event stream. */
export async function readAnswer(
  response: Response,
  { id, method }: JSONRPCRequest,
  reading: Reading,
  { onAnswer, onMessage }: Listeners,
): Promise<string | undefined> {
  // In a list of tools, a long integer is a schema's bound, and must stay a number.
  const parse = method === "tools/call" || method.startsWith("tasks/") ? parseExactJson : JSON.parse;

  function receive(json: string): void {
    for (const message of parseMessages(json, parse)) {
      // An error has no id when the server did not get as far as reading it.
      if (String(message.id ?? id) === String(id)) {
        const result = { jsonrpc: "2.0", id, result: message.result };
        const error = { jsonrpc: "2.0", id, error: message.error };
        if (isJSONRPCResultResponse(result)) onAnswer(result);
        else if (isJSONRPCErrorResponse(error)) onAnswer(error);
      }
      if (isHeeded(message)) onMessage(message);
    }
  }

  if (isEventStream(response)) {
    await readEvents(response, reading, (data, event) => event === "message" && receive(data));
    return undefined;
  }
  const body = await readText(response, reading);
  receive(body);
  return body;
}

export function isHeeded(message: Record<string, unknown>): message is JSONRPCRequest | JSONRPCNotification {
  if (message.method === undefined) return false;
  return HEEDED_NOTIFICATIONS.has(message.method) ? isJSONRPCNotification(message) : isJSONRPCRequest(message);
}

export function isEventStream(response: Response): boolean {
  return /^text\/event-stream/i.test(response.headers.get("content-type") ?? "");
}

export function parseMessages(json: string, parse: (json: string) => unknown): Record<string, unknown>[] {
  try {
    return [parse(json)].flat().filter(isObject);
  } catch {
    return [];
  }
}
