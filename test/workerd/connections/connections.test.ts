import { describe, expect, onTestFinished, test, vi } from "vitest";
import { McpConnection } from "../../../src/connections/client/mcp-connection.ts";
import { ConnectionError } from "../../../src/connections/connection-error.ts";
import { createOutside, type Outside, type OutsideOptions } from "../../support/outside/outside.ts";

const MB = 1024 * 1024;
const patient = () => new AbortController().signal;

function connect(url: string, headers = {}) {
  const connection = new McpConnection({ url, headers }, { maxResultBytes: MB });
  onTestFinished(() => connection.close());
  const call = (name: string, args = {}, signal = patient()) => connection.call({ name, arguments: args }, signal);
  return { connection, call };
}

async function setUp(options: OutsideOptions) {
  const outside = await createOutside(options);
  return { outside, ...connect(outside.mcpUrl) };
}

const eventually = (check: () => Promise<void>) => vi.waitFor(check, { timeout: 20_000, interval: 10 });
const held = (outside: Outside) => eventually(async () => expect(await outside.calls("hold")).toHaveLength(1));

describe.each<OutsideOptions>([
  { era: "2026" },
  { era: "2026", sse: true },
  { era: "2025" },
  { era: "2025", sse: true },
  { era: "2025", sessions: true },
  { era: "2025", sessions: true, sse: true },
])("against the official server %j", (options) => {
  test("concurrent callers share one handshake and get their own answers", async () => {
    const { outside, call } = await setUp(options);
    const results = await Promise.all(["a", "é", "😀"].map((word) => call("echo", { word })));
    expect(results.map((result) => result.structuredContent)).toEqual([{ word: "a" }, { word: "é" }, { word: "😀" }]);
    expect(await outside.handshakes()).toBe(1);
    const [first] = await outside.calls();
    expect(first?.headers["mcp-protocol-version"]).toMatch(new RegExp(`^${options.era}`));
  });

  test("the list is read to its last page and kept until refreshed", async () => {
    const { connection } = await setUp({ ...options, pageSize: 4 });
    const tools = await connection.tools(patient());
    expect([...tools.keys()]).toEqual(expect.arrayContaining(["echo", "hold", "hang_up"]));
    expect(tools.get("hold_read")?.annotations?.readOnlyHint).toBe(true);
    expect(await connection.tools(patient())).toBe(tools);
    const refreshed = await connection.tools(patient(), { listedSince: Date.now() + 1 });
    expect(refreshed).not.toBe(tools);
    expect(refreshed).toEqual(tools);
  });

  test("the token, the query and the meta reach the server", async () => {
    const outside = await createOutside({ ...options, token: "open-sesame" });
    const { connection } = connect(`${outside.mcpUrl}?team=7`, { Authorization: "Bearer open-sesame" });
    await connection.call({ name: "echo", arguments: {}, meta: { "example/key": "k1" } }, patient());
    expect(await outside.calls()).toMatchObject([{ path: "/mcp?team=7", meta: { "example/key": "k1" } }]);
    await expect(connect(outside.mcpUrl).call("echo")).rejects.toMatchObject({
      status: 401,
      message: expect.stringContaining("token"),
    });
  });

  test("a tool's failure is a result, and an unknown tool an error", async () => {
    const { call } = await setUp(options);
    expect(await call("fail", { message: "No stock" })).toMatchObject({ isError: true });
    await expect(call("änother")).rejects.toThrow(/error -32602: There is no tool named änother/);
  });

  test("a result that breaks its tool's output schema is still delivered", async () => {
    const { connection, call } = await setUp(options);
    await connection.tools(patient());
    expect((await call("typed", { count: "many" })).structuredContent).toEqual({ received: { count: "many" } });
    const odd = await call("reply", { result: { structuredContent: [1], isError: null } });
    expect(odd).toMatchObject({ content: [], structuredContent: [1] });
  });

  test("a stream that closes early fails the call, which is not sent again", async () => {
    const { outside, call } = await setUp(options);
    await expect(call("hang_up")).rejects.toThrow(/closed its reply before it had answered/);
    expect(await outside.calls()).toHaveLength(1);
    expect((await call("count")).structuredContent).toEqual({ n: 1 });
  });

  test("a result at the limit fits however it is escaped, and a far larger one is cut off", async () => {
    const { call } = await setUp(options);
    const times = (MB - '{"blob":""}'.length - 1) / 2;
    expect((await call("blob", { text: '"', times })).isError).toBeUndefined();
    await expect(call("blob", { text: "x", times: 3 * MB })).rejects.toThrow(
      "The reply is over 4 MB; the limit for a result is 1 MB.",
    );
  });

  test("an abort rejects with its reason and leaves the connection usable", async () => {
    const { outside, call } = await setUp(options);
    const caller = new AbortController();
    const outcome = call("hold", { key: "k" }, caller.signal).catch((error) => error);
    await held(outside);
    caller.abort("too slow");
    expect(await outcome).toBe("too slow");
    expect((await call("count")).structuredContent).toEqual({ n: 1 });
    expect(await outside.handshakes()).toBe(1);
  });

  test("closing fails the calls under way and ends the session", async () => {
    const { outside, connection, call } = await setUp(options);
    const outcome = call("hold", { key: "k" }).catch((error) => error);
    await held(outside);
    await connection.close();
    expect(await outcome).toBeInstanceOf(ConnectionError);
    expect(await outside.openSessions()).toBe(0);
    expect((await call("count")).structuredContent).toEqual({ n: 1 });
  });
});

test.each<OutsideOptions>([{ era: "2026" }, { sessions: true }])(
  "the server %j learns of an abort",
  async (options) => {
    const { outside, call } = await setUp(options);
    const caller = new AbortController();
    const outcome = call("hold", { key: "k" }, caller.signal).catch(() => {});
    await held(outside);
    caller.abort();
    await outcome;
    await eventually(async () => expect(await outside.calls()).toMatchObject([{ cancelled: true }]));
  },
);

test("an expired session is replaced once, and a call that it had accepted still gets its answer", async () => {
  const { outside, connection, call } = await setUp({ sessions: true });
  const earlier = call("hold", { key: "k", value: 1 });
  await held(outside);
  await outside.forgetSessions();
  await Promise.all([call("count"), call("count"), connection.tools(patient())]);
  await outside.release("k");
  expect((await earlier).structuredContent).toEqual({ value: 1 });
  expect(await outside.calls("count")).toHaveLength(2);
  expect(await outside.handshakes()).toBe(2);
});

test("one caller's abort during the handshake does not fail another", async () => {
  const { outside, call } = await setUp({ sessions: true });
  const first = new AbortController();
  const outcomes = Promise.allSettled([call("count", {}, first.signal), call("count")]);
  first.abort("gone");
  expect(await outcomes).toMatchObject([{ reason: "gone" }, { value: { structuredContent: { n: 1 } } }]);
  expect(await outside.handshakes()).toBe(1);
});

test("an argument marked x-mcp-header is repeated in a header", async () => {
  const { outside, call } = await setUp({ era: "2026" });
  await call("typed", { count: 1, region: "eu-west" });
  expect(await outside.calls()).toMatchObject([{ headers: { "mcp-name": "typed", "mcp-param-region": "eu-west" } }]);
});

test("a request for more input that never says which fails the call", async () => {
  const { outside, call } = await setUp({ era: "2026" });
  const result = { resultType: "input_required", requestState: "half-way" };
  await expect(call("reply", { result })).rejects.toThrow(/asks for more input \(input_required\)/);
  expect(await outside.calls()).toHaveLength(5);
});

test("a wrong path is named, without its query", async () => {
  const wrong = (await createOutside()).mcpUrl.replace(/mcp$/, "elsewhere");
  const error = await connect(`${wrong}?key=hush-hush`)
    .call("echo")
    .catch((error) => error);
  expect(error).toMatchObject({ status: 404, message: expect.stringContaining(`${wrong} answered HTTP 404`) });
  expect(error.message).not.toContain("hush");
});
