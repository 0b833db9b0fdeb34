import type { World } from "./world.ts";

/**
 * An MCP server that plays a script, for what no official server does on demand. A call of its tool `play` brings the
 * script as `replies`. Each later request but `tasks/cancel` gets the next reply, and the last is repeated. A reply is
 * a `result`, an `error` or an HTTP `status` with any `retryAfter`. `first` holds messages to stream before it,
 * and `hold` a key to wait for.
 */
export async function serveTasks(world: World, request: Request): Promise<Response> {
  const modern = world.options.era === "2026";
  const body = request.method === "POST" ? await request.json() : { method: request.method };
  const { id, method = "response", params = {} } = body;
  const answer = (result: object) =>
    Response.json({ jsonrpc: "2.0", id, result }, { headers: modern ? {} : { "mcp-session-id": "s1" } });
  const capabilities = { tools: {} };
  const complete = modern ? { resultType: "complete", ttlMs: 0, cacheScope: "private" } : {};

  if (method === "server/discover") {
    return modern
      ? answer({ ...complete, supportedVersions: ["2026-07-28"], capabilities })
      : new Response(null, { status: 400 });
  }
  if (method === "initialize")
    return answer({ protocolVersion: "2025-11-25", capabilities, serverInfo: { name: "tasks", version: "1" } });
  if (method === "tools/list") {
    const play = { name: "play", inputSchema: { type: "object" }, execution: { taskSupport: "required" } };
    return answer({ ...complete, tools: [play] });
  }
  if (method.startsWith("notifications/")) return new Response(null, { status: 202 });

  const headers = Object.fromEntries(request.headers);
  const seen = { name: method, arguments: body.result ?? params, meta: params._meta, headers };
  world.calls.push({ ...seen, path: "/tasks", time: Date.now(), cancelled: false });
  if (id === undefined || method === "response") return new Response(null, { status: 202 });
  if (method === "tasks/cancel") return answer({ ...complete, taskId: "t1", status: "cancelled" });

  const script = world.calls.find(({ name }) => name === "tools/call")?.arguments.arguments.replies;
  const {
    first = [],
    hold,
    status,
    retryAfter,
    result,
    error,
  } = script[Math.min(world.count("script"), script.length) - 1];
  if (status) return new Response(null, { status, headers: retryAfter && { "retry-after": retryAfter } });
  const encode = (message: object) =>
    new TextEncoder().encode(`data: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`);
  const stream = new ReadableStream({
    async start(out) {
      for (const message of first)
        out.enqueue(encode({ ...message, params: { progressToken: params._meta?.progressToken, ...message.params } }));
      if (hold) await world.gate(hold).promise;
      out.enqueue(
        encode(error ? { id, error } : { id, result: { ...(modern && { resultType: "complete" }), ...result } }),
      );
      out.close();
    },
  });
  return new Response(stream, { headers: { "content-type": "text/event-stream" } });
}
