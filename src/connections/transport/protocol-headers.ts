import { type JSONRPCMessage, PROTOCOL_VERSION_META_KEY } from "@modelcontextprotocol/client";
import { encodeBase64 } from "hono/utils/encode";

/** The revision that a message names in its `_meta`. Only those from 2026-07-28 on do. */
export function modernVersionOf(message: JSONRPCMessage): string | undefined {
  const version = "method" in message ? message.params?._meta?.[PROTOCOL_VERSION_META_KEY] : undefined;
  return typeof version === "string" ? version : undefined;
}

/** The headers of a message's POST. From 2026-07-28 on they repeat what a gateway needs to route it. */
export function protocolHeaders(message: JSONRPCMessage): Record<string, string> {
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  const version = modernVersionOf(message);
  if (version === undefined || !("method" in message)) return headers;
  const name = message.params?.name ?? message.params?.taskId;
  return {
    ...headers,
    "mcp-protocol-version": version,
    "mcp-method": message.method,
    ...(typeof name === "string" && { "mcp-name": headerValue(name) }),
  };
}

function headerValue(text: string): string {
  const isPlain = /^[ -~]+$/.test(text) && text === text.trim() && !text.startsWith("=?base64?");
  return isPlain ? text : `=?base64?${encodeBase64(new TextEncoder().encode(text).buffer)}?=`;
}
