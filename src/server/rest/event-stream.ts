import type { Context as HonoContext } from "hono";
import { streamSSE } from "hono/streaming";
import { isRevoked } from "../../access/identity/revocation.ts";
import type { Feed } from "../../execution/following/follow.ts";
import type { HonoEnv } from "../hono-env.ts";

/** Proxies drop a connection that has been silent for a minute or so. */
const KEEP_ALIVE_MS = 15_000;

/**
 * A feed as server-sent events. Keep-alive comments come from here and wake no Durable Object. The caller's
 * key is looked up before each update and each comment, and the stream closes once it is revoked.
 */
export function streamUpdates({ updates, hangUp }: Feed, c: HonoContext<HonoEnv>): Response {
  // Hono answers HEAD by dropping the body of a GET, which nobody would then cancel.
  if (c.req.method === "HEAD") hangUp();
  // A look-up that fails closes the stream too. Nothing is lost, because the first event after a reconnect holds the whole state.
  const mustClose = (): Promise<boolean> => isRevoked(c.var.context).catch(() => true);
  return streamSSE(c, async (stream) => {
    stream.onAbort(hangUp);
    const keepAlive = setInterval(async () => {
      if (await mustClose()) hangUp();
      else await stream.write(": keep-alive\n\n");
    }, KEEP_ALIVE_MS);
    try {
      for await (const update of updates) {
        if (await mustClose()) break;
        await stream.writeSSE({ event: "update", data: JSON.stringify(update) });
      }
    } finally {
      clearInterval(keepAlive);
      hangUp();
    }
  });
}
