import { type EventSourceMessage, EventSourceParserStream } from "eventsource-parser/stream";
import { USER_AGENT } from "../../basics/user-agent.ts";
import { quoteLongIntegers } from "./keep-digits.ts";

/** The `fetch` of the SDK's SSE transport, which by itself would round long integers and drop a refusal's reason. */
export async function sseFetch(url: string | URL, init?: RequestInit): Promise<Response> {
  const headers = new Headers(init?.headers);
  if (!headers.has("user-agent")) headers.set("user-agent", USER_AGENT);
  const response = await fetch(url, { ...init, headers });

  const challenge = response.headers.get("www-authenticate");
  if (!response.ok && challenge) {
    await response.body?.cancel();
    throw new Error(`HTTP ${response.status}, WWW-Authenticate: ${challenge}`);
  }
  if (!response.ok || !response.body || init?.method === "POST") return response;
  const events = response.body
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new EventSourceParserStream())
    .pipeThrough(new TransformStream({ transform: (event, out) => out.enqueue(rewritten(event)) }));
  return new Response(events, response);
}

function rewritten({ event = "message", data }: EventSourceMessage): Uint8Array {
  return Buffer.from(`event: ${event}\ndata: ${quoteLongIntegers(data).replaceAll("\n", "\ndata: ")}\n\n`);
}
