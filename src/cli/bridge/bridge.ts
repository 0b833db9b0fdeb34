import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  /** What the route's pattern captured, decoded. */
  params: string[];
  /** Aborted when the Worker hangs up. */
  signal: AbortSignal;
}

/** One that writes no response answers 200. */
export type Handler = (exchange: Exchange) => Promise<unknown>;

/** The pattern is matched against "METHOD /path". */
export type Route = [RegExp, Handler];

/**
 * The Worker's way into Node. It is served on Miniflare's loopback port, which any local process can connect to.
 * Miniflare guards that with a secret of its own, but promises nothing, so the bridge demands its token as well.
 */
export function createBridge(token: string, routes: Route[]): RequestListener {
  return async (request, response) => {
    if (!carries(request, token)) return refuse(response, 403, "Only the Worker of this host may call it.");
    const line = `${request.method} ${request.url}`;
    const route = routes.find(([pattern]) => pattern.test(line));
    if (!route) return refuse(response, 404, `The host has no ${line}.`);

    const [pattern, handle] = route;
    const hangUp = new AbortController();
    response.once("close", () => response.writableEnded || hangUp.abort());
    try {
      const params = pattern.exec(line)?.slice(1).map(decodeURIComponent) ?? [];
      await handle({ request, response, params, signal: hangUp.signal });
      response.end();
    } catch (error) {
      if (response.headersSent) response.end();
      else refuse(response, 502, error instanceof Error ? error.message : String(error));
    }
  };
}

function carries(request: IncomingMessage, token: string): boolean {
  const given = Buffer.from(String(request.headers["x-host-token"]));
  const expected = Buffer.from(token);
  return given.length === expected.length && timingSafeEqual(given, expected);
}

function refuse(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(message);
}
