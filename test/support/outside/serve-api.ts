import type { World } from "./world.ts";

/**
 * A plain HTTP API. It records each request and answers with it as JSON, unless the query asks for something else:
 * `status`, `location`, `retryAfter`, `failFirst` (how many of this path), `hold` (a key to release),
 * `hex` with `type` and `encoding` (the body), `endless`.
 */
export async function serveApi(world: World, request: Request): Promise<Response> {
  const { pathname, search, searchParams } = new URL(request.url);
  const ask = Object.fromEntries(searchParams);
  const path = pathname.replace(/^\/[^/]+\/api/, "");
  const headers = Object.fromEntries(request.headers);
  const seen = { method: request.method, path, search, headers, body: await request.text(), time: Date.now() };
  world.requests.push(seen);

  if (ask.hold) await world.gate(ask.hold).promise;
  if (ask.endless) return new Response(new ReadableStream({ pull: (out) => out.enqueue(new Uint8Array(65_536)) }));
  const status = world.count(path) <= Number(ask.failFirst ?? 0) ? 503 : Number(ask.status ?? 200);
  return new Response(ask.hex === undefined ? JSON.stringify(seen) : Buffer.from(ask.hex, "hex"), {
    status,
    headers: {
      "content-type": ask.type ?? "application/json",
      ...(ask.encoding && { "content-encoding": ask.encoding }),
      ...(ask.location !== undefined && { location: ask.location }),
      ...(ask.retryAfter && { "retry-after": ask.retryAfter }),
    },
  });
}
