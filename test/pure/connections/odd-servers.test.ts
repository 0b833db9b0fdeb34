import { afterEach, expect, test, vi } from "vitest";
import { type Endpoint, McpConnection } from "../../../src/connections/client/mcp-connection.ts";
import { ConnectionError } from "../../../src/connections/connection-error.ts";
import { answer as answerExactly } from "../../support/long-integer-server.js";

interface Seen {
  url: string;
  verb: string;
  headers: Headers;
  signal: AbortSignal;
  body: string;
  id?: number | string;
  method?: string;
  params?: { cursor?: string };
}
type Script = Record<string, (request: Seen) => Response | Promise<Response>>;

const signal = new AbortController().signal;
const never = () => new Promise<Response>(() => {});
const answer = ({ id }: Seen, result: object, init?: ResponseInit) =>
  Response.json({ jsonrpc: "2.0", id, result }, init);
const refuse = (status: number, code: number, message: string) =>
  Response.json({ jsonrpc: "2.0", id: null, error: { code, message } }, { status });
const event = (message: object) =>
  new TextEncoder().encode(`data: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`);
const stream = (source: ConstructorParameters<typeof ReadableStream<Uint8Array>>[0]) =>
  new Response(new ReadableStream(source), { headers: { "content-type": "text/event-stream" } });

const capabilities = { tools: {} };
const plain: Script = {
  "server/discover": () => refuse(400, -32000, "Unsupported protocol version"),
  initialize: (request) =>
    answer(
      request,
      { protocolVersion: "2025-06-18", capabilities, serverInfo: { name: "odd", version: "1" } },
      { headers: { "mcp-session-id": "s1" } },
    ),
  "tools/list": (request) => answer(request, { tools: [] }),
  "tools/call": (request) => answer(request, { content: [] }),
};
const modern: Script = {
  "server/discover": (request) =>
    answer(request, {
      resultType: "complete",
      supportedVersions: ["2026-07-28"],
      capabilities,
      ttlMs: 0,
      cacheScope: "public",
    }),
};

/** A connection to a 2025 server that exists only as a `fetch`, and departs from the standard as scripted. */
function connect(script: Script, endpoint: Partial<Endpoint> = {}) {
  const seen: Seen[] = [];
  async function serve(url: unknown, init: RequestInit = {}) {
    const request = {
      url,
      verb: init.method,
      headers: init.headers,
      signal: init.signal,
      body: init.body,
      ...JSON.parse(String(init.body ?? "{}")),
    };
    seen.push(request);
    return { ...plain, ...script }[request.method ?? request.verb]?.(request) ?? new Response(null, { status: 202 });
  }
  const connection = new McpConnection(
    { url: "https://odd.test/mcp", headers: {}, fetch: serve, ...endpoint },
    { maxResultBytes: 1024 * 1024 },
  );
  const call = (callSignal = signal) => connection.call({ name: "work", arguments: {} }, callSignal);
  const failure = () =>
    call().then(
      () => expect.unreachable(),
      (error) => error,
    );
  return {
    connection,
    call,
    failure,
    seen,
    sent: (method: string) => seen.filter((request) => request.method === method),
  };
}

afterEach(() => vi.useRealTimers());

test.each<[string, () => Response, RegExp]>([
  ["403", () => new Response("No", { status: 403 }), /HTTP 403 \(No\).*permissions/],
  ["500", () => new Response("Oops", { status: 500 }), /HTTP 500 \(Oops\).*Try again/],
  ["524", () => new Response("", { status: 524 }), /HTTP 524.*two minutes/],
  ["a challenge", () => new Response("", { status: 401, headers: { "www-authenticate": "Bearer old" } }), /Bearer old/],
  ["a page", () => new Response("<html>", { headers: { "content-type": "text/html" } }), /an HTML page.*\/mcp/],
  ["other JSON", () => Response.json({ hello: 1 }), /Expected an MCP reply.*hello/],
  ["another request's answer", () => Response.json({ jsonrpc: "2.0", id: 99, result: {} }), /Expected an MCP reply/],
  ["nothing", () => new Response(null, { status: 202 }), /before it had answered/],
  ["half a body", () => new Response('{"jsonrpc":'), /before it had answered/],
  ["a broken stream", () => stream({ pull: (out) => out.error(new Error("reset")) }), /before it had answered/],
  ["an error with no id", () => refuse(200, -32700, "Parse error"), /error -32700: Parse error/],
  ["a 400 about some other session", () => refuse(400, -32602, "No such checkout session"), /HTTP 400/],
  ["a network failure", () => expect.fail("Network connection lost."), /unreachable.*Network connection lost/],
])("%s in reply is explained, and the call is not sent again", async (_, reply, message) => {
  const handshake = connect({ "server/discover": reply, initialize: reply });
  expect(await handshake.failure()).toMatchObject({ name: "ConnectionError", message: expect.stringMatching(message) });
  const { failure, sent } = connect({ "tools/call": reply });
  expect(await failure()).toMatchObject({ name: "ConnectionError", message: expect.stringMatching(message) });
  expect(sent("tools/call")).toHaveLength(1);
});

test.each([429, 503])("a %i carries its Retry-After", async (status) => {
  const busy = () => new Response(null, { status, headers: { "retry-after": "7" } });
  for (const method of ["server/discover", "initialize", "tools/call"]) {
    expect(await connect({ [method]: busy }).failure()).toMatchObject({ status, retryAfterMs: 7000 });
  }
});

test.each([202, 401, 403, 404, 405, 500])("a %i to the version probe falls back to initialize", async (status) => {
  expect(await connect({ "server/discover": () => new Response(null, { status }) }).call()).toEqual({ content: [] });
});

test.each([
  ["never answers", never],
  ["opens a stream and leaves it empty", () => stream({})],
])("a server that %s to the version probe gets initialize", async (_, silence) => {
  vi.useFakeTimers();
  const { call, seen } = connect({ "server/discover": silence });
  const [result] = await Promise.all([call(), vi.advanceTimersByTimeAsync(2000)]);
  expect([result, seen[0]?.signal.aborted]).toEqual([{ content: [] }, true]);
});

test("a modern server that is only slow to answer the probe is still reached", async () => {
  vi.useFakeTimers();
  const { call } = connect({
    "server/discover": (request) =>
      new Promise((resolve) => setTimeout(() => resolve(modern["server/discover"](request)), 5000)),
    initialize: () => refuse(404, -32601, "Method not found"),
  });
  const [result] = await Promise.all([call(), vi.advanceTimersByTimeAsync(10_000)]);
  expect(result).toEqual({ content: [] });
});

test("every request has a User-Agent, which the connection may set", async () => {
  for (const [headers, sent] of [
    [{}, "mcp-studio"],
    [{ "User-Agent": "mine" }, "mine"],
  ] as const) {
    const { call, seen } = connect({}, { headers });
    await call();
    expect(new Set(seen.map((request) => request.headers.get("user-agent")))).toEqual(new Set([sent]));
  }
});

test("a bare IP address that is refused is explained", async () => {
  const refused = () => new Response("error code: 1003", { status: 403 });
  const { failure } = connect({ "server/discover": refused, initialize: refused }, { url: "http://203.0.113.7/mcp" });
  expect((await failure()).message).toContain("bare IP");
});

test("an error keeps its data, and a link to sign in stays whole", async () => {
  const failing = (code: number, data: object) =>
    connect({ "tools/call": ({ id }) => Response.json({ jsonrpc: "2.0", id, error: { code, message: "No", data } }) });
  const url = `https://crm.test/sign-in?state=${"x".repeat(900)}`;
  expect((await failing(-32042, { elicitations: [{ url }] }).failure()).message).toContain(`open ${url} `);
  expect((await failing(-32602, { field: "email" }).failure()).message).toContain('No {"field":"email"}');
});

test.each<[string, () => Response, boolean]>([
  ["a 4xx", () => new Response(null, { status: 429 }), true],
  ["a JSON-RPC error", () => refuse(200, -32603, "Failed"), true],
  ["a gateway's timeout", () => refuse(200, -32001, "Request timed out"), false],
  ["a 5xx", () => new Response(null, { status: 502 }), false],
  ["a closed stream", () => stream({ pull: (out) => out.close() }), false],
])("only a refusal rules out an effect: %s", async (_, reply, rejected) => {
  expect((await connect({ "tools/call": reply }).failure()).rejected).toBe(rejected);
});

test.each([{}, modern])("a long integer is digits in a result, and a number in a tool's schema", async (era) => {
  const exactly = (request: Seen) => new Response(answerExactly(request.body));
  const { connection } = connect({ ...era, "tools/list": exactly, "tools/call": exactly });
  expect((await connection.tools(signal)).get("id")?.inputSchema.properties).toMatchObject({
    id: { maximum: 2 ** 63 },
  });
  const result = await connection.call({ name: "id", arguments: { id: JSON.rawJSON("9007199254740993") } }, signal);
  expect(result.structuredContent).toMatchObject({
    id: "-9007199254740995",
    request: expect.stringContaining(":9007199254740993"),
  });
});

test.each([
  () => new Response(null, { status: 404 }),
  () => refuse(400, -32000, "Bad Request: No valid session ID provided"),
])("a server that forgets every session gets the call twice, not for ever", async (forgotten) => {
  const { failure, sent } = connect({ "tools/call": forgotten });
  expect((await failure()).message).toMatch(/forgets its sessions/);
  expect([sent("initialize").length, sent("tools/call").length]).toEqual([2, 2]);
});

test("a modern server's header mismatch is not a reason to send again", async () => {
  const { failure, sent } = connect({ ...modern, "tools/call": () => refuse(400, -32020, "Header mismatch") });
  expect((await failure()).message).toMatch(/-32020/);
  expect(sent("tools/call")).toHaveLength(1);
});

test("credentials that the server repeats stay out of the message", async () => {
  const endpoint = {
    url: "https://ada:pa%24%24word@odd.test/mcp?key=query-secret",
    headers: { "x-key": "Key header-secret" },
  };
  const gossip = ({ url, headers }: Seen) => `${url} header-secret pa$$word ${headers.get("authorization")}`;
  const replies: Script[string][] = [
    (request) => new Response(gossip(request), { status: 401 }),
    (request) => refuse(200, -32000, gossip(request)),
    (request) => Promise.reject(new Error(gossip(request))),
  ];
  for (const reply of replies) {
    const { failure, seen } = connect({ "tools/call": reply }, endpoint);
    expect((await failure()).message).toContain("https://odd.test/mcp?key=*** *** *** Basic ***");
    expect(seen[0]?.headers.get("authorization")).toBe(`Basic ${btoa("ada:pa$$word")}`);
  }
});

test.each([{ url: "hush" }, { url: "ftp://odd.test/?hush" }, { headers: { "x-key": "hush\nhush" } }])(
  "the unusable endpoint %j is refused without being quoted",
  async (endpoint) => {
    const error = await connect({}, endpoint).failure();
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).not.toContain("hush");
  },
);

test("a redirect is followed only as it is and within the origin", async () => {
  const moved = (location: string, status: number) =>
    connect({
      "tools/call": (request) =>
        request.url.endsWith("/mcp")
          ? new Response(null, { status, headers: { location } })
          : answer(request, { content: [] }),
    });
  expect(await moved("/mcp/", 307).call()).toEqual({ content: [] });
  expect((await moved("/mcp/", 303).failure()).status).toBe(303);
  expect((await moved("/mcp", 308).failure()).status).toBe(308);
  const away = moved("https://other.test/x?hush", 307);
  expect((await away.failure()).message).toContain("redirects to https://other.test/x (HTTP 307)");
  expect(away.seen.map((request) => request.url).join()).not.toContain("other.test");
});

test.each([{}, modern])("odd tools are mended or left out, and the rest is listed", async (era) => {
  const tools = [
    null,
    { description: "No name" },
    { name: "bare", description: null, annotations: { readOnlyHint: true, title: null } },
    { name: "untyped", inputSchema: { properties: { n: { type: "number" } } }, outputSchema: 5 },
    { name: "work", inputSchema: { type: "object" }, outputSchema: { type: "array", $ref: "nowhere" } },
  ];
  const { connection, call } = connect({
    ...era,
    "tools/list": (request) => answer(request, { tools, nextCursor: null }),
  });
  const listed = await connection.tools(signal);
  expect([...listed.keys()]).toEqual(["bare", "untyped", "work"]);
  expect(listed.get("bare")?.annotations).toEqual({ readOnlyHint: true });
  expect(listed.get("untyped")?.inputSchema.properties).toEqual({ n: { type: "number" } });
  expect(await call()).toEqual({ content: [] });
});

test("a list without an end is given up", async () => {
  const { connection } = connect({
    "tools/list": (request) => answer(request, { tools: [], nextCursor: `${request.id}` }),
  });
  await expect(connection.tools(signal)).rejects.toThrow(/pagination did not terminate/);
});

test("a stream without an end is cut off", async () => {
  const cancel = vi.fn();
  const endless = () => stream({ pull: (out) => out.enqueue(new Uint8Array(65536).fill(58)), cancel });
  expect((await connect({ "tools/call": endless }).failure()).message).toMatch(/The reply is over 4 MB/);
  expect(cancel).toHaveBeenCalled();
});

test("a handshake that failed or that everyone gave up is made afresh", async () => {
  const probe = vi.fn(plain["server/discover"]).mockRejectedValueOnce(new Error("down")).mockImplementationOnce(never);
  const { call, failure, seen } = connect({ "server/discover": probe });
  expect(await failure()).toBeInstanceOf(ConnectionError);
  const caller = new AbortController();
  const stuck = call(caller.signal);
  await vi.waitFor(() => expect(probe).toHaveBeenCalledTimes(2));
  caller.abort("enough");
  await expect(stuck).rejects.toBe("enough");
  expect(seen[1]?.signal.aborted).toBe(true);
  expect(await call()).toEqual({ content: [] });
});

test("a ping in mid-call is answered", async () => {
  const pong = Promise.withResolvers<void>();
  const { call } = connect({
    POST: () => {
      pong.resolve();
      return new Response(null, { status: 202 });
    },
    "tools/call": ({ id }) =>
      stream({
        async start(out) {
          out.enqueue(event({ id, method: "ping" }));
          await pong.promise;
          out.enqueue(event({ id, result: { content: [] } }));
          out.close();
        },
      }),
  });
  expect(await call()).toEqual({ content: [] });
});

test("a call may last 14 minutes, and afterwards no stream or timer is left", async () => {
  vi.useFakeTimers();
  const cancel = vi.fn();
  const { connection, call, seen } = connect({
    "tools/call": ({ id }) =>
      stream({
        start: (out) => setTimeout(() => out.enqueue(event({ id, result: { content: [] } })), 14 * 60_000),
        cancel,
      }),
    DELETE: never,
  });
  const result = call();
  await vi.advanceTimersByTimeAsync(15 * 60_000);
  expect(await result).toEqual({ content: [] });
  expect(cancel).toHaveBeenCalled();
  expect(vi.getTimerCount()).toBe(0);

  await Promise.all([connection.close(), vi.advanceTimersByTimeAsync(1000)]);
  expect(vi.getTimerCount()).toBe(0);
  expect(seen.map((request) => request.verb).filter((verb) => verb !== "POST")).toEqual(["DELETE"]);
});
