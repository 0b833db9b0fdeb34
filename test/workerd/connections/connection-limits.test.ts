import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { scriptModel } from "../../support/model.ts";
import { toolStep } from "../../support/steps.ts";
import { call, connectOutside, crash, ended, eventually, evict, read, run, start } from "../../support/worker.ts";

const HOUR = 3_600_000;

async function connect(limits = {}, options = {}) {
  const outside = await connectOutside(options);
  const change = (data) => call("COLLECTION_CONNECTION_UPDATE", { id: outside.id, data });
  await change(limits);
  const begin = (toolName, input = {}, more = {}) =>
    start([toolStep("a", toolName, input, more)], { gateway_id: outside.id });
  /** Starts an execution, and waits until its step is in the queue. */
  const enqueue = async (...args) => {
    const id = await begin(...args);
    await queued(id);
    return id;
  };
  const stored = () =>
    runInDurableObject(env.CONNECTIONS.getByName(outside.id), (_, { storage }) =>
      Object.fromEntries(storage.kv.list({ prefix: "permit" })),
    );
  return { ...outside, change, begin, enqueue, stored };
}

const queued = (id) =>
  eventually(async () => {
    const step = (await read(id)).step_results.find(({ queued_for }) => queued_for);
    expect(step).toBeDefined();
    return step;
  });

const succeeds = async (id) => expect(await ended(id)).toMatchObject({ status: "success" });

describe("a connection's concurrency", () => {
  test("serves executions in order of arrival, and waiting costs no attempt, timeout or memory", async () => {
    const outside = await connect({ concurrency: 1 });
    const first = await outside.begin("hold", { key: "k" });
    await outside.called("hold");
    const ids = [];
    for (const n of [1, 2, 3]) ids.push(await outside.enqueue("echo", { n }, { config: { timeoutMs: 1500 } }));
    expect(await queued(ids[0])).toMatchObject({
      status: "waiting",
      queued_for: outside.id,
      queued_because: "Its concurrency is 1 call at once.",
    });
    expect((await read(ids[0])).item.waiting_for).toEqual([]);
    await evict(ids[1]);
    await scheduler.wait(1500);

    await outside.release("k");
    for (const id of [first, ...ids]) await succeeds(id);
    expect((await outside.calls("echo")).map((made) => made.arguments.n)).toEqual([1, 2, 3]);
    expect((await read(ids[2])).step_results[0].attempts).toBe(1);
    await eventually(async () => expect(Object.keys(await outside.stored())).toEqual(["permits"]));
  });

  test("passes the permit on after a timeout, and after a cancel of the holder or of one who waits", async () => {
    const outside = await connect({ concurrency: 1 });
    const holder = await outside.begin("hold", { key: "k" });
    await outside.called("hold");
    const cancelled = await outside.enqueue("count");
    const late = await outside.enqueue("hold", { key: "never" }, { config: { timeoutMs: 500 } });
    const last = await outside.enqueue("echo");
    for (const executionId of [cancelled, holder]) await call("CANCEL_EXECUTION", { executionId });
    // A cancel lets a call that is under way finish.
    await outside.release("k");
    await succeeds(last);
    expect((await ended(late)).error).toMatch(/timed out/);
    expect(await outside.calls("count")).toEqual([]);
  });

  test("keeps its queue through a crash of both sides", async () => {
    const outside = await connect({ concurrency: 1 });
    const holder = await outside.begin("hold_read", { key: "k" });
    await outside.called("hold_read");
    const next = await outside.enqueue("echo");
    await crash();
    await outside.release("k");
    for (const id of [holder, next]) await succeeds(id);
  });

  test("holds up no call to another connection, and keeps the execution's session", async () => {
    const [outside, other] = [await connect({ concurrency: 1 }, { sessions: true }), await connect()];
    const each = { forEach: { ref: "@input", concurrency: 12 } };
    const steps = [
      toolStep("slow", "hold", { key: "k" }, each),
      { name: "free", action: { toolName: "echo", connectionId: other.id } },
    ];
    const id = await start(steps, { gateway_id: outside.id, input: Array(12).fill(0) });
    await other.called("echo");
    await outside.called("hold");
    await outside.release("k");
    await succeeds(id);
    expect(await outside.handshakes()).toBe(1);
  });

  test("covers HTTP steps that name the connection", async () => {
    const outside = await connect({ concurrency: 1 });
    await outside.begin("hold", { key: "k" });
    await outside.called("hold");
    const id = await start([{ name: "get", action: { url: `${outside.apiUrl}/x`, connectionId: outside.id } }]);
    await queued(id);
    expect(await outside.requests()).toEqual([]);
    await outside.release("k");
    await succeeds(id);
  });

  test("covers a model's tool calls", async () => {
    const outside = await connect({ concurrency: 1 });
    await outside.begin("hold", { key: "k" });
    await outside.called("hold");
    await scriptModel([{ calls: [["count", {}]] }, "Done."]);
    const id = await start([{ name: "agent", action: { prompt: "Count", tools: ["count"] } }], {
      gateway_id: outside.id,
    });
    await queued(id);
    expect(await outside.calls("count")).toEqual([]);
    await outside.release("k");
    await succeeds(id);
  });
});

describe("a connection's rate", () => {
  test("spaces the calls of all executions", async () => {
    const outside = await connect({ rate: { calls: 2, perMs: 400 } });
    const startedAt = Date.now();
    for (const id of await Promise.all(Array.from({ length: 5 }, () => outside.begin("echo")))) await succeeds(id);
    const times = (await outside.calls()).map(({ time }) => time - startedAt);
    expect(times[2]).toBeGreaterThanOrEqual(400);
    expect(times[4]).toBeGreaterThanOrEqual(800);
  });

  test("outlasts a crash, and a change applies at once to those who wait", async () => {
    const outside = await connect({ rate: { calls: 1, perMs: HOUR } });
    await succeeds(await outside.begin("echo"));
    await eventually(async () => expect((await outside.stored()).permits.log).toHaveLength(1));
    await crash();
    const ids = [await outside.enqueue("echo"), await outside.enqueue("echo"), await outside.enqueue("echo")];
    await outside.change({ rate: { calls: 2, perMs: HOUR } });
    await succeeds(ids[0]);
    expect(await outside.calls()).toHaveLength(2);
    expect((await outside.change({ rate: null })).item.rate).toBeUndefined();
    for (const id of ids) await succeeds(id);
  });

  test("fails those who wait when the connection is deleted", async () => {
    const outside = await connect({ rate: { calls: 1, perMs: HOUR } });
    await succeeds(await outside.begin("echo"));
    const id = await outside.enqueue("echo");
    await evict(id);
    await call("COLLECTION_CONNECTION_DELETE", { id: outside.id });
    expect((await ended(id)).error).toMatch(/There is no connection/);
  });

  test.each([
    [{ concurrency: 0 }, /concurrency/],
    [{ concurrency: 1001 }, /concurrency: Found 1001. The limit is 1,000/],
    [{ rate: { calls: 3 } }, /rate\.perMs/],
  ])("refuses %j", async (limits, message) => {
    await expect(connect(limits)).rejects.toThrow(message);
  });
});

describe("a 429 with Retry-After", () => {
  test("pauses a connection without limits for everyone, until a save ends the pause", async () => {
    const outside = await connect();
    await succeeds(await outside.begin("echo"));
    expect((await outside.stored()).permits.lastPlace, "no permit was asked for").toBe(0);

    await outside.refuseNext("86400");
    expect((await ended(await outside.begin("echo"))).error).toMatch(/HTTP 429/);
    const id = await outside.enqueue("count");
    const [, until] = /pause until (.*)\.$/.exec((await queued(id)).queued_because);
    expect(Date.parse(until)).toBeLessThanOrEqual(Date.now() + HOUR);
    expect(await outside.calls("count")).toEqual([]);
    expect((await outside.change({ title: "Paid plan" })).item).not.toHaveProperty("pausedUntil");
    await succeeds(id);
  });

  test("ends by itself", async () => {
    const outside = await connect();
    await outside.refuseNext("1");
    const startedAt = Date.now();
    await run([toolStep("a", "echo")], { gateway_id: outside.id });
    await succeeds(await outside.begin("count"));
    expect((await outside.calls("count"))[0].time - startedAt).toBeGreaterThanOrEqual(1000);
  });
});
