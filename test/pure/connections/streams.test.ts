import { describe, expect, onTestFinished, test, vi } from "vitest";
import { McpConnection } from "../../../src/connections/client/mcp-connection.ts";
import { startStreamingServer } from "../../support/streaming-server.ts";

const MB = 1024 * 1024;
const events = (text: string) => new Response(text, { headers: { "content-type": "text/event-stream" } });
const status = (code: number) => () => new Response(null, { status: code });

/** `intercept` stands for a proxy: it may answer a request in the server's place. */
async function connect(path: string, intercept: (init) => Response | undefined = () => undefined) {
  const server = await startStreamingServer();
  const endpoint = {
    url: server.url + path,
    headers: { authorization: "Bearer a-long-token" },
    fetch: async (url, init) => intercept(init) ?? fetch(url, init),
  };
  const connection = new McpConnection(endpoint, { maxResultBytes: MB / 2 });
  onTestFinished(() => connection.close().then(server.stop));
  const call = (name: string, size = 1, signal = new AbortController().signal) =>
    connection.call({ name, arguments: { size } }, signal).then(({ content }) => content[0].text.length);
  return { server, connection, call };
}

describe("a reply stream", () => {
  /** Answers the call with `first`, and each GET with the next of `rest`, or the last. */
  async function scripted(first: string, ...rest: ((answer: string) => Response)[]) {
    const seen = { calls: 0, ids: [] };
    let answer: string;
    const { call } = await connect("/mcp", ({ method, headers, body }) => {
      if (method === "GET") {
        return (rest[seen.ids.push(headers.get("last-event-id")) - 1] ?? rest.at(-1))(answer);
      }
      if (!body?.includes("tools/call")) return undefined;
      seen.calls++;
      const result = { content: [{ type: "text", text: "x" }] };
      answer = `data: ${JSON.stringify({ jsonrpc: "2.0", id: JSON.parse(body).id, result })}\n\n`;
      return events(first);
    });
    return { call, seen };
  }

  test.each(["close", "break"])("is resumed after the server's %s, and the tool runs once", async (name) => {
    const { server, call } = await connect("/mcp");
    expect(await call(name, 5)).toBe(5);
    expect(server.calls).toEqual([name]);
    expect(server.requests).toContainEqual({ line: "GET /mcp", authorization: "Bearer a-long-token" });
  });

  test("is resumed from its last whole event, through a passing failure", async () => {
    const cut = () => events('id: 2\ndata: \n\nid: 3\ndata: {"jsonrpc"');
    const { call, seen } = await scripted("id: 1\ndata: \n\n", cut, status(503), events);
    expect([await call("text"), seen]).toEqual([1, { calls: 1, ids: ["1", "2", "2"] }]);
  });

  test("without ids fails at once", async () => {
    const { call, seen } = await scripted("data: {}\n\n");
    await expect(call("text")).rejects.toThrow("closed its reply before it had answered.");
    expect(seen).toEqual({ calls: 1, ids: [] });
  });

  test.each([401, 404, 405])("that gets %i on resuming fails, with no ground to repeat the call", async (code) => {
    const { call, seen } = await scripted("id: 1\ndata: \n\n", status(code));
    const error = await call("text").catch((error) => error);
    expect(error.message).toContain(`could not be resumed (HTTP ${code})`);
    expect([error.status, error.rejected, seen]).toEqual([undefined, false, { calls: 1, ids: ["1"] }]);
  });

  test("is given up after five failures in a row, each after the server's retry", async () => {
    const { call, seen } = await scripted("id: 1\nretry: 60000\ndata: \n\n", status(502));
    const realTimeout = setTimeout;
    const timers = vi.spyOn(globalThis, "setTimeout");
    onTestFinished(() => timers.mockRestore());
    timers.mockImplementation((run, ms, ...rest) => realTimeout(run, ms === 60_000 ? 0 : ms, ...rest));
    await expect(call("text")).rejects.toThrow("could not be resumed (HTTP 502)");
    expect(seen.ids).toHaveLength(5);
    expect(timers.mock.calls.filter(([, ms]) => ms === 60_000)).toHaveLength(5);
  });

  test("has one size limit for all its parts", async () => {
    const part = (id: number) => `id: ${id}\ndata: ${"x".repeat(1.5 * MB)}\n\n`;
    const { call } = await scripted(part(1), () => events(part(2)), events);
    await expect(call("text")).rejects.toThrow("The reply is over");
  });
});

describe("a server of the HTTP+SSE transport", () => {
  test("answers concurrent calls on one stream, which ends with the connection", async () => {
    const { server, connection, call } = await connect("/sse");
    expect(await Promise.all([call("ping", 1), call("text", 2), call("text", 3)])).toEqual([1, 2, 3]);
    expect(server.requests.filter(({ line }) => line === "GET /sse")).toHaveLength(1);
    expect(new Set(server.requests.map(({ authorization }) => authorization))).toEqual(
      new Set(["Bearer a-long-token"]),
    );
    await connection.close();
    await vi.waitFor(() => expect(server.streams.size).toBe(0), 10_000);
  });

  test("is remembered as such, and each execution gets a session of its own", async () => {
    const { server } = await connect("/sse");
    for (let execution = 0; execution < 2; execution++) {
      server.requests.length = 0;
      const options = { maxResultBytes: MB, cacheScope: () => server.url, sharesSession: true };
      const connection = new McpConnection({ url: `${server.url}/sse`, headers: {} }, options);
      await connection.call({ name: "text", arguments: {} }, new AbortController().signal);
      await connection.close();
    }
    expect(server.requests.map(({ line }) => line)).toEqual(["GET /sse", ...Array(3).fill("POST /messages")]);
  });

  test("has the size limit for each answer, not for the stream", async () => {
    const { call } = await connect("/sse");
    for (let round = 0; round < 3; round++) expect(await call("text", (1.2 * MB) | 0)).toBe((1.2 * MB) | 0);
    await expect(call("text", 3 * MB)).rejects.toThrow("The reply is over");
  });

  test("fails the call when its stream breaks, and gets a new session for the next", async () => {
    const { server, call } = await connect("/sse");
    await expect(call("break")).rejects.toThrow("closed its event stream before it had answered");
    expect([await call("text"), server.calls]).toEqual([1, ["break", "text"]]);
  });

  test("is told of a cancelled call", async () => {
    const { server, call } = await connect("/sse");
    const stop = new AbortController();
    const failure = call("hang", 1, stop.signal).catch((error) => error);
    await vi.waitFor(() => expect(server.calls).toEqual(["hang"]), 10_000);
    stop.abort("enough");
    expect(await failure).toBe("enough");
    await vi.waitFor(() => expect(server.calls).toEqual(["hang", "cancelled"]), 10_000);
  });

  test("cannot have messages sent to another origin", async () => {
    const other = await startStreamingServer();
    onTestFinished(other.stop);
    const stream = () => events(`event: endpoint\ndata: ${other.url}/messages\n\n`);
    const { call } = await connect("/sse", ({ method }) => (method === "GET" ? stream() : undefined));
    await expect(call("text")).rejects.toThrow("which is not on its own origin");
    expect(other.requests).toEqual([]);
  });

  test.each([
    ["a refusal of the token", status(401), "HTTP 401"],
    ["the POST's refusal if there is no stream", status(405), "HTTP 404"],
    ["the POST's refusal if the stream names no endpoint", () => events("data: {}\n\n"), "HTTP 404"],
  ])("is looked for, and the error is %s", async (_, reply, expected) => {
    const { call } = await connect("/sse", ({ method }) => (method === "GET" ? reply() : undefined));
    await expect(call("text")).rejects.toThrow(expected);
  });
});
