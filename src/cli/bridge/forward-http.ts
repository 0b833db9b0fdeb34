import { type IncomingHttpHeaders, type IncomingMessage, request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import { buffer, text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { USER_AGENT } from "../../basics/user-agent.ts";
import type { Exchange } from "./bridge.ts";
import type { HttpEntry } from "./read-mcp-config.ts";

const PROTOCOL_HEADER = /^(accept|content-type|last-event-id|retry-after|mcp-.*)$/;
const MAX_REDIRECTS = 3;

/**
 * Passes an exchange on to a Streamable HTTP server, with the entry's credentials added. The Worker's client does the
 * rest, as for any other connection. It is not `fetch`, which gives up on a tool that is silent for five minutes.
 */
export async function forwardHttp(entry: HttpEntry, { request, response, signal }: Exchange): Promise<void> {
  // Any other GET looks for HTTP+SSE, whose `endpoint` event would let the server choose a route of this bridge.
  if (request.method === "GET" && !request.headers["last-event-id"]) return void response.writeHead(405);
  const body = await buffer(request);
  // The Worker sends this header after a sign-in. Node takes the last of two names that differ only in case.
  const { authorization } = request.headers;
  const headers = {
    "user-agent": USER_AGENT,
    ...entry.headers,
    ...protocolOnly(request.headers),
    ...(authorization && { authorization }),
  };
  const options = { method: request.method, headers, signal };
  const send = (url: URL): Promise<IncomingMessage> =>
    new Promise<IncomingMessage>((resolve, reject) => {
      (url.protocol === "https:" ? requestHttps : requestHttp)(url, options, resolve).on("error", reject).end(body);
    }).catch(({ code }: NodeJS.ErrnoException) => {
      throw new Error(`${entry.label} is unreachable or dropped the connection: ${code}`);
    });

  let url = new URL(entry.url);
  let reply = await send(url);
  for (let redirects = 0; reply.headers.location && Number(reply.statusCode) >= 300; redirects++) {
    reply.resume();
    const target = new URL(reply.headers.location, url);
    // Only these two say that the request was not carried out, and credentials go to one origin alone.
    const isSafe = (reply.statusCode === 307 || reply.statusCode === 308) && target.origin === url.origin;
    if (!isSafe || redirects === MAX_REDIRECTS) {
      throw new Error(`${entry.label} redirects to ${target.origin}${target.pathname}. Put that in MCP_CONFIG.`);
    }
    url = target;
    reply = await send(url);
  }

  const status = Number(reply.statusCode);
  const challenge = reply.headers["www-authenticate"];
  if (challenge) response.setHeader("www-authenticate", entry.masker.maskMessage(challenge));
  response.writeHead(status, protocolOnly(reply.headers));
  if (status >= 400) response.write(entry.masker.maskMessage(await text(reply)));
  else await pipeline(reply, response, { end: false });
}

function protocolOnly(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => PROTOCOL_HEADER.test(name)));
}
