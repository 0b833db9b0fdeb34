import type { Context as HonoContext } from "hono";
import { streamSSE } from "hono/streaming";
import type { Feed } from "../../execution/follow.ts";

/** Proxies drop a connection that has been silent for a minute or so. */
const KEEP_ALIVE_MS = 15_000;

/** A feed as server-sent events. The comments that keep it open come from here, so they wake no object. */
export function streamUpdates({ updates, hangUp }: Feed, c: HonoContext): Response {
  // Hono answers HEAD by dropping the body of a GET, which nobody would then cancel.
  if (c.req.method === "HEAD") hangUp();
  return streamSSE(c, async (stream) => {
    stream.onAbort(hangUp);
    const keepAlive = setInterval(() => stream.write(": keep-alive\n\n"), KEEP_ALIVE_MS);
    try {
      for await (const update of updates) await stream.writeSSE({ event: "update", data: JSON.stringify(update) });
    } finally {
      clearInterval(keepAlive);
    }
  });
}
