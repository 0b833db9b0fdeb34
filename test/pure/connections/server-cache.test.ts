import { afterEach, expect, test, vi } from "vitest";
import { tool } from "../../../src/actions/tool/perform.ts";
import { McpConnection } from "../../../src/connections/client/mcp-connection.ts";
import { ToolResolver } from "../../../src/connections/tool-resolver.ts";

const signal = new AbortController().signal;
const taking = (type, more = {}) => ({ inputSchema: { type: "object", properties: { n: { type } } }, ...more });

/** A server that exists only as a `fetch`. A test changes its fields to change the server. */
function createServer(fields = {}) {
  const server = {
    url: `https://${crypto.randomUUID()}.test/mcp`,
    tools: { work: taking("number") },
    live: new Set(),
    seen: [],
    /** The methods that have arrived since it was last called. */
    drain: () => server.seen.splice(0).map(({ method }) => method),
    fetch: async (_, { method: verb, headers, body = "{}" }) => {
      const { id, method = verb, params } = JSON.parse(body);
      const session = headers.get("mcp-session-id");
      server.seen.push({ id, method, session });
      if (server.silent) return new Promise(() => {});
      const answer = (result, init) => Response.json({ jsonrpc: "2.0", id, result }, init);
      const refuse = (status, code, message) =>
        Response.json({ jsonrpc: "2.0", id, error: { code, message } }, { status });
      const capabilities = { tools: {} };
      if (headers.has("mcp-method") !== Boolean(server.modern)) return refuse(400, -32000, "Unsupported version");
      if (method === "server/discover") {
        const discovered = { supportedVersions: ["2026-07-28"], capabilities, ttlMs: 0, cacheScope: "public" };
        return answer({ resultType: "complete", ...discovered });
      }
      if (method === "initialize") {
        const opened = crypto.randomUUID();
        server.live.add(opened);
        const result = { protocolVersion: "2025-06-18", capabilities, serverInfo: { name: "s", version: "1" } };
        return answer(result, { headers: server.sessions ? { "mcp-session-id": opened } : {} });
      }
      if (server.sessions && !server.live.has(session)) return refuse(session ? 404 : 400, -32000, "No session");
      if (id === undefined) return new Response(null, { status: 202 });
      if (method === "tools/list") {
        const tools = Object.entries(server.tools).map(([name, rest]) => ({ name, ...rest }));
        return answer({ tools, ttlMs: server.ttlMs });
      }
      if (server.refusal) return refuse(400, -32000, server.refusal);
      const type = server.tools[params.name]?.inputSchema.properties.n.type;
      if (!type) return refuse(200, -32602, "Unknown tool");
      if (typeof params.arguments.n !== type) return refuse(200, -32602, "Invalid arguments");
      const result = { content: [], structuredContent: params.arguments };
      if (!server.notifies) return answer(result);
      const events = [
        { method: "notifications/progress", params: { progressToken: params._meta.progressToken, progress: 1 } },
        { method: "notifications/tools/list_changed" },
        { id, result },
      ].map((message) => `data: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`);
      return new Response(ReadableStream.from(events).pipeThrough(new TextEncoderStream()), {
        headers: { "content-type": "text/event-stream" },
      });
    },
    ...fields,
  };
  return server;
}

/** One execution of one tool step. Gives its output, and the effect with which the call was recorded. */
async function execute(servers, { toolName = "work", identity = "", headers = {}, n = "7", ...location } = {}) {
  const all = [servers].flat();
  const locate = async (id) => ({
    endpoint: { url: all[id].url, headers, fetch: all[id].fetch },
    identity: () => identity,
    ...location,
  });
  const resolver = new ToolResolver({ ids: async () => Object.keys(all), locate }, all.length > 1 ? undefined : "0");
  const begin = vi.fn();
  try {
    const call = { input: { n }, signal, timeoutMs: 30_000, idempotencyKey: "k", begin };
    const output = await tool.perform({ toolName }, call, { toolResolver: () => resolver });
    return { ...output, effect: begin.mock.lastCall[0] };
  } finally {
    await resolver.close();
  }
}

async function warmServer(fields, options) {
  const server = createServer(fields);
  await execute(server, options);
  server.drain();
  return server;
}

const burst = (server, options) => Promise.all(Array.from({ length: 20 }, () => execute(server, options)));
const count = (methods, method) => methods.filter((seen) => seen === method).length;
const later = (ms) => vi.setSystemTime(Date.now() + ms);

afterEach(() => vi.useRealTimers());

test.each([
  [{}, {}, ["tools/call"]],
  [{ modern: true }, {}, ["tools/call"]],
  [{ sessions: true }, {}, ["initialize", "notifications/initialized", "tools/call", "DELETE"]],
  [{ sessions: true }, { sharesSession: true }, ["tools/call"]],
])("a warm call to a server %j on a connection %j makes the requests %j", async (fields, options, requests) => {
  const server = await warmServer(fields, options);
  expect(await execute(server, options)).toMatchObject({ n: 7 });
  expect(server.drain()).toEqual(requests);
});

test.each([{ identity: "another" }, { headers: { authorization: "another" } }])(
  "nothing is shared with other credentials: %j",
  async (other) => {
    const server = await warmServer({ sessions: true }, { sharesSession: true });
    await execute(server, { sharesSession: true, ...other });
    expect(server.drain()).toEqual(expect.arrayContaining(["server/discover", "initialize", "tools/list"]));
  },
);

test.each([{}, { sessions: true }, { modern: true, ttlMs: 0 }])(
  "a burst of cold executions discovers and lists once: %j",
  async (fields) => {
    const server = createServer(fields);
    await burst(server);
    const methods = server.drain();
    expect(["server/discover", "tools/list", "tools/call"].map((name) => count(methods, name))).toEqual([1, 1, 20]);
  },
);

test("an execution does not wait for ever on another that is stuck", async () => {
  vi.useFakeTimers();
  const server = createServer({ silent: true });
  void execute(server).catch(() => {});
  await vi.advanceTimersByTimeAsync(2100);
  server.silent = false;
  const second = execute(server);
  await vi.advanceTimersByTimeAsync(1000);
  expect(await second).toMatchObject({ n: 7 });
});

test("an expired shared session is replaced once, and no two requests in it have one id", async () => {
  const server = await warmServer({ sessions: true }, { sharesSession: true });
  server.live.clear();
  await burst(server, { sharesSession: true });
  expect(server.live.size).toBe(1);
  const ids = server.seen.filter(({ id, session }) => id !== undefined && server.live.has(session)).map(({ id }) => id);
  expect(new Set(ids).size).toBe(20);
});

test.each([
  [{}, { modern: true }],
  [{}, { sessions: true }],
  [{ modern: true }, { modern: false }],
  [{ sessions: true }, { modern: true, sessions: false }],
])("a server that changes from %j to %j fails no call", async (before, after) => {
  const server = Object.assign(await warmServer(before), after);
  expect(await execute(server)).toMatchObject({ n: 7 });
});

test("a call that is refused for another reason is not sent again", async () => {
  const server = Object.assign(await warmServer(), { refusal: "Out of stock" });
  await expect(execute(server)).rejects.toThrow("Out of stock");
  expect(count(server.drain(), "tools/call")).toBe(1);
});

test("a tool that was just added is called with its schema, also where no connection is named", async () => {
  const servers = [createServer(), createServer({ tools: {} })];
  await execute(servers);
  servers[1].tools.added = taking("number");
  expect(await execute(servers, { toolName: "added" })).toMatchObject({ n: 7 });
  servers[0].tools.second = taking("number");
  expect(await execute(servers[0], { toolName: "second" })).toMatchObject({ n: 7 });
});

test("a tool that has moved to another connection is followed", async () => {
  const servers = [createServer(), createServer({ tools: {} })];
  await execute(servers);
  [servers[0].tools, servers[1].tools] = [servers[1].tools, servers[0].tools];
  later(1);
  expect(await execute(servers)).toMatchObject({ n: 7 });
});

test("arguments that a stale schema converted are sent again, and wrong ones are not", async () => {
  const server = await warmServer();
  server.tools.work = taking("string");
  expect(await execute(server)).toMatchObject({ n: "7" });
  expect(server.drain()).toEqual(["tools/call", "tools/list", "tools/call"]);
  await expect(execute(server, { n: [] })).rejects.toThrow("Invalid arguments");
  expect(count(server.drain(), "tools/call")).toBe(1);
});

test.each([
  [undefined, 300_000],
  [86_400_000, 300_000],
  [20_000, 20_000],
])("with a ttlMs of %s, a tool's hints are believed for %i ms", async (ttlMs, bound) => {
  const tools = { work: taking("number", { annotations: { readOnlyHint: true } }) };
  vi.setSystemTime(Date.now());
  const server = await warmServer({ modern: true, ttlMs, tools });
  tools.work = taking("number");
  later(bound - 1);
  expect((await execute(server)).effect).toBe("reads");
  later(2);
  expect((await execute(server)).effect).toBe("writes");
});

test("a long execution lists again after five minutes", async () => {
  const server = createServer();
  const connection = connect(server);
  await connection.tools(signal);
  server.tools = {};
  later(300_001);
  expect((await connection.tools(signal)).size).toBe(0);
});

function connect(server, options) {
  return new McpConnection(
    { ...server, headers: {} },
    { maxResultBytes: 10_000, cacheScope: () => server.url, ...options },
  );
}

test("a notice that comes with a reply ends the list, and progress finds its call in a cached session", async () => {
  const server = createServer({ notifies: true });
  await connect(server).tools(signal);
  const connection = connect(server);
  await connection.tools(signal);
  server.tools.added = taking("number");
  const onProgress = vi.fn();
  await connection.call({ name: "work", arguments: { n: 1 }, onProgress }, signal);
  expect(onProgress).toHaveBeenCalledWith({ progress: 1 });
  expect((await connect(server).tools(signal)).has("added")).toBe(true);
  expect((await connection.tools(signal)).has("added")).toBe(true);
});

test("an execution leaves a shared session when its credentials change", async () => {
  const server = createServer({ sessions: true });
  let user = "first";
  const connection = connect(server, { sharesSession: true, cacheScope: () => server.url + user });
  await connection.connect(signal);
  user = "second";
  await connection.connect(signal);
  expect(server.live.size).toBe(2);
});
