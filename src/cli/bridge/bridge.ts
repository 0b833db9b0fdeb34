import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  /** What the route's pattern captured, decoded. */
  params: string[];
  /** Aborted when the Worker closes the connection. */
  signal: AbortSignal;
}

/** A handler that writes no response answers 200. */
export type Handler = (exchange: Exchange) => Promise<unknown>;

/** The pattern is matched against "METHOD /path". */
export type Route = [RegExp, Handler];

/**
 * Lets the Worker call Node, for files and processes. It is served on Miniflare's loopback port, which any local
 * process can connect to. Miniflare guards that with a secret of its own, but does not promise to, so the bridge
 * requires its own token too.
 */
export function createBridge(token: string, routes: Route[]): RequestListener {
  return async (request, response) => {
    if (!hasToken(request, token)) return refuse(response, 403, "Only the Worker of this host may call it.");
    const line = `${request.method} ${request.url}`;
    const route = routes.find(([pattern]) => pattern.test(line));
    if (!route) return refuse(response, 404, `The host has no ${line}.`);

    const [pattern, handle] = route;
    const disconnect = new AbortController();
    response.once("close", () => response.writableEnded || disconnect.abort());
    try {
      const params = pattern.exec(line)?.slice(1).map(decodeURIComponent) ?? [];
      await handle({ request, response, params, signal: disconnect.signal });
      response.end();
    } catch (error) {
      if (response.headersSent) response.end();
      else refuse(response, 502, error instanceof Error ? error.message : String(error));
    }
  };
}

function hasToken(request: IncomingMessage, token: string): boolean {
  const given = Buffer.from(String(request.headers["x-host-token"]));
  const expected = Buffer.from(token);
  return given.length === expected.length && timingSafeEqual(given, expected);
}

function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(message);
}
