import { isObject, listOf } from "./json.ts";

/** MCP's error for a call that needs someone to open a page first, most often to sign in. */
const URL_ELICITATION_REQUIRED = -32042;

/** A JSON-RPC error in words. Its `data` often holds the reason, where the message is only "Invalid params". */
export function describeRpcError({ code, message, data }: { code?: unknown; message: string; data?: unknown }): string {
  const pages = code === URL_ELICITATION_REQUIRED && isObject(data) ? listOf(data.elicitations).filter(isObject) : [];
  if (pages.length > 0) return `${message} (${pages.map(describeElicitation).join("; ")})`;
  return data == null ? message : `${message} ${JSON.stringify(data)}`;
}

/** An MCP elicitation in words: the page to open, if any, and the server's message. */
export function describeElicitation({ message, url }: { message?: unknown; url?: unknown }): string {
  return [url && `open ${url} and try again`, message].filter(Boolean).join(": ");
}
