import { runInDurableObject } from "cloudflare:test";
import { EventSourceParserStream } from "eventsource-parser/stream";
import { describe, expect, test } from "vitest";
import { updateBetween } from "../../../src/execution/views/live.ts";
import { OPERATIONS } from "../../../src/operations/operations.ts";
import { RESULTS } from "../../../src/operations/results/results.ts";
import { REPLY_SCHEMAS } from "../../../src/server/rest/reply-schemas.ts";
import { checkResult } from "../../support/check-result.ts";
import { codeStep, signalStep } from "../../support/steps.ts";
import { call, eventually, evict, objectOf, request, run, save, send, unique } from "../../support/worker.ts";

async function api(method, path, body, headers = {}) {
  const response = await request(`/api${path}`, { method, headers, body: body && JSON.stringify(body) });
  return { status: response.status, body: await response.json() };
}

const INCREMENT = [codeStep("add", "i.n + 1", { n: "@input.n" })];

describe("results", () => {
  test("every operation has a schema, and every schema an operation", () => {
    expect(Object.keys(RESULTS).sort()).toEqual([...OPERATIONS.keys()].sort());
  });

  test("a route with a reply of its own fits the schema of that reply", async () => {
    const id = await save(INCREMENT);
    await call("WORKFLOW_RUN", { id, input: { n: 1 } });
    checkResult("getWorkflow", (await api("GET", `/workflows/${id}`)).body, REPLY_SCHEMAS.getWorkflow);
    await eventually(async () => {
      const { body } = await api("GET", `/workflows/${id}/status`);
      expect(body.executions).toHaveLength(1);
      checkResult("getWorkflowStatus", body, REPLY_SCHEMAS.getWorkflowStatus);
    });
  });

  test("the check of results notices a field that is missing, and one too many", async () => {
    const { name, ...nameless } = await call("WHOAMI");
    expect(() => checkResult("WHOAMI", nameless, RESULTS.WHOAMI)).toThrow("does not fit");
    expect(() => checkResult("WHOAMI", { ...nameless, name, more: 1 }, RESULTS.WHOAMI)).toThrow("schema lacks");
  });
});

describe("workflows", () => {
  test("are created, read, changed and deleted", async () => {
    const id = unique("a/b é");
    const path = `/workflows/${encodeURIComponent(id)}`;
    expect((await api("POST", "/workflows", { id, title: "One", steps: INCREMENT })).body.item.version).toBe(1);
    expect((await api("POST", "/workflows", { id, title: "One", steps: INCREMENT })).status).toBe(409);
    expect((await api("PATCH", `${path}?ifVersion=1`, { title: "Two" })).status).toBe(200);
    expect((await api("PATCH", `${path}?ifVersion=1`, { title: "Three" })).status).toBe(409);
    expect((await api("GET", path)).body.item).toMatchObject({ id, title: "Two" });
    expect((await api("DELETE", path)).status).toBe(200);
    for (const gone of [path, `${path}/status`]) expect((await api("GET", gone)).status).toBe(404);
  });

  test("are filtered, ordered and paged by the query string", async () => {
    const [red, blue] = [unique("red"), unique("blue")];
    for (const title of ["a", "b", "c"]) await save(INCREMENT, { title, tags: [title === "a" ? red : blue] });
    const titles = async (query) =>
      (await api("GET", `/workflows?${new URLSearchParams(query)}`)).body.items.map(({ title }) => title);
    const orderBy = JSON.stringify([{ field: ["title"], direction: "asc" }]);
    const where = JSON.stringify({ field: ["title"], operator: "gt", value: "b" });
    expect(await titles({ tags: `${red},${blue}`, orderBy, limit: 2, offset: 1 })).toEqual(["b", "c"]);
    expect(await titles({ tags: blue, where, source: "", _: "unknown" })).toEqual(["c"]);
    expect(await titles({ tags: blue, source: "filesystem" })).toEqual([]);
  });

  test.each([
    ["/workflows?limit=ten", "whole number"],
    ["/workflows?limit=0", "limit"],
    ["/workflows?limit=1&limit=2", "once"],
    ["/workflows?where={", '"where" is not valid JSON'],
    ["/executions?staus=error", 'Did you mean "status"?'],
  ])("%s is refused", async (path, words) => {
    expect(await api("GET", path)).toEqual({
      status: 400,
      body: { success: false, message: expect.stringContaining(words) },
    });
  });

  test("run once for an Idempotency-Key, and show their runs", async () => {
    const id = await save(INCREMENT);
    const execute = (body) => api("POST", `/workflows/${id}/execute?waitMs=20000`, body, { "idempotency-key": "k" });
    const { item } = (await execute({ variables: { n: 1 }, id: "another" })).body;
    expect(item).toMatchObject({ workflow_id: id, output: 2 });
    expect((await execute({ input: { n: 1 } })).body.item.id).toBe(item.id);
    expect((await execute({ input: { n: 2 } })).status).toBe(409);
    expect((await execute({ input: {}, variables: {} })).status).toBe(400);
    expect((await api("GET", `/executions/${item.id}`)).body.step_results).toHaveLength(1);
    await eventually(async () => {
      expect((await api("GET", `/executions?workflow_id=${id}&status=success`)).body.totalCount).toBe(1);
    });
    const { body } = await api("GET", `/workflows/${id}/status`);
    expect(body).toMatchObject({ status: "active", stats: { runs: 1 }, executions: [{ id: item.id }] });
  });

  test.each([
    ["sort=name", "orderBy"],
    ["filter=x", "where"],
  ])("a list refuses ?%s, and names %s", async (query, ours) => {
    const { status, body } = await api("GET", `/executions?${query}`);
    expect([status, body.message]).toEqual([400, expect.stringContaining(ours)]);
  });

  test("a mistyped tool name gets a suggestion", async () => {
    const { status, body } = await api("POST", "/tools/WORKFLOW_RUM");
    expect([status, body.message]).toEqual([404, expect.stringContaining('"WORKFLOW_RUN"')]);
  });
});

describe("a 64-bit integer", () => {
  const ID = "9007199254740993";
  const post = async (path, body) => (await request(path, { method: "POST", body })).json();
  const mcp = (id, method, params) => `{"jsonrpc": "2.0", "id": ${id}, "method": "${method}", "params": ${params}}`;

  test("keeps its digits through REST and MCP, in a workflow whose schema calls it an integer", async () => {
    const input_schema = '{"properties": {"id": {"type": "integer", "maximum": 9223372036854775807}}}';
    const steps = JSON.stringify([codeStep("echo", "i.id", { id: "@input.id" })]);
    await post(
      "/api/workflows",
      `{"id": "a-long", "title": "Long", "input_schema": ${input_schema}, "steps": ${steps}}`,
    );
    const execute = (id) => post("/api/workflows/a-long/execute", `{"input": {"id": ${id}}}`);
    expect((await execute(ID)).item.output).toBe(ID);
    expect((await execute("9223372036854775808")).message).toContain("is greater than 9223372036854775807");

    const called = await post("/mcp/workflows", mcp(1, "tools/call", `{"name": "a-long", "arguments": {"id": ${ID}}}`));
    expect(called.result.structuredContent).toEqual({ result: ID });
    const { tools } = (await post("/mcp/workflows", mcp(1, "tools/list", "{}"))).result;
    expect(tools.find(({ name }) => name === "a-long").inputSchema.properties.id.maximum).toBe(2 ** 63);
  });

  test("is refused as the id of a JSON-RPC request, unless it is a string", async () => {
    expect((await post("/mcp", mcp(ID, "ping", "{}"))).error.message).toContain("beyond 2^53");
    expect(await post("/mcp", mcp(`"${ID}"`, "ping", "{}"))).toMatchObject({ id: ID, result: {} });
  });
});

describe("live events", () => {
  async function follow(id) {
    const response = await request(`/api/executions/${id}/events`);
    expect(response.headers.get("content-type")).toBe("text/event-stream");
    const events = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
    const reader = events.getReader();
    const next = async () => {
      const { value } = await reader.read();
      return value?.event === "update" ? JSON.parse(value.data) : undefined;
    };
    const rest = async () => {
      const update = await next();
      return update ? [update, ...(await rest())] : [];
    };
    return { next, rest, cancel: () => reader.cancel() };
  }
  const states = ({ steps }) => Object.fromEntries(steps.map(({ step_id, status }) => [step_id, status]));
  const TWO_WAITS = [
    codeStep("first", "1"),
    signalStep("one", "one", { dependsOn: ["first"] }),
    signalStep("two", "two", { dependsOn: ["one"] }),
  ];

  test("give every step, then what changes, across evictions, and end with the execution", async () => {
    const { id } = await run(TWO_WAITS);
    const stream = await follow(id);
    expect(states(await stream.next())).toEqual({ first: "success", one: "waiting" });
    await evict(id);
    await send(id, "one");
    const update = await stream.next();
    expect(states(update)).toEqual({ one: "success", two: "waiting" });
    expect(update.item.waiting_for).toMatchObject([
      { step: "two", approval_url: expect.stringContaining("/approve/") },
    ]);
    await evict(id);
    await send(id, "two");
    expect(await stream.rest()).toMatchObject([{ item: { status: "success" }, steps: [{ step_id: "two" }] }]);
  });

  test("do not repeat themselves when another follower comes, and let go of one that leaves", async () => {
    const { id } = await run(TWO_WAITS);
    const stays = await follow(id);
    await stays.next();
    const leaves = await follow(id);
    expect((await leaves.next()).steps).toHaveLength(2);
    await leaves.cancel();
    await eventually(async () =>
      expect(await runInDurableObject(objectOf(id), (_, ctx) => ctx.getWebSockets().length)).toBe(1),
    );
    await call("CANCEL_EXECUTION", { executionId: id });
    expect(await stays.rest()).toMatchObject([{ item: { status: "cancelled" } }]);
  });

  test("name the steps that are gone", () => {
    const [kept, gone] = [{ step_id: "kept" }, { step_id: "gone" }];
    const update = updateBetween({ item: {}, steps: [kept, gone] }, { item: {}, steps: [kept] });
    expect(update).toEqual({ item: {}, steps: [], removed: ["gone"] });
  });

  test("are one update for an execution that is over, and 404 for none", async () => {
    const { id } = await run(INCREMENT, { input: { n: 1 } });
    expect(await (await follow(id)).rest()).toMatchObject([{ item: { output: 2 }, removed: [] }]);
    expect((await api("GET", "/executions/nobody/events")).status).toBe(404);
  });
});
