import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { MB } from "../../../src/basics/bytes.ts";
import { FetchRelayObject } from "../../../src/execution/outbound/fetch-relay-object.ts";
import { LIMITS } from "../../../src/language/limits.ts";
import { scriptModel } from "../../support/model.ts";
import { toolStep } from "../../support/steps.ts";
import { call, connectOutside, ended, eventually, run, start, stepResult } from "../../support/worker.ts";

const upTo = (length) => Array.from({ length }, (_, n) => n);
const all = (concurrency) => ({ forEach: { ref: "@input.items", concurrency } });

afterEach(() => void vi.restoreAllMocks());

/** Counts the fetches to the outside world that await headers, for each object that makes them. */
function watchFetches() {
  const { fetch } = globalThis;
  const { forward } = FetchRelayObject.prototype;
  const watch = { relays: new Map(), pending: new Map(), peak: 0 };
  let relay: string | undefined;
  // A relay calls `fetch` before it first yields.
  vi.spyOn(FetchRelayObject.prototype, "forward").mockImplementation(function (...args) {
    relay = this.ctx.id.toString();
    watch.relays.set(relay, this.ctx.id);
    const reply = forward.apply(this, args);
    relay = undefined;
    return reply;
  });
  vi.spyOn(globalThis, "fetch").mockImplementation((url, init) => {
    if (/\/control\/|\/requests$/.test(String(url))) return fetch(url, init);
    const object = relay ?? "execution";
    const count = (change) => watch.pending.set(object, (watch.pending.get(object) ?? 0) + change).get(object);
    watch.peak = Math.max(watch.peak, count(1));
    return fetch(url, init).finally(() => count(-1));
  });
  return Object.assign(watch, { total: () => [...watch.pending.values()].reduce((sum, count) => sum + count, 0) });
}

/** Six calls that take the execution's own fetches until "own" is released, and a step that starts after them. */
async function behindSix(step) {
  const outside = await connectOutside();
  const own = toolStep("own", "hold", { key: "own" }, all(6));
  const steps = [
    own,
    { name: "go", action: { signalName: "go" } },
    { ...step(outside), name: "it", dependsOn: ["go"] },
  ];
  const id = await start(steps, { gateway_id: outside.id, input: { items: upTo(6) } });
  await outside.called("hold", 6);
  await call("SEND_SIGNAL", { executionId: id, signalName: "go", payload: {} });
  const result = () =>
    eventually(async () => {
      const found = await stepResult(id, "it");
      expect(["success", "error"]).toContain(found.status);
      await outside.release("own");
      await ended(id);
      return found;
    });
  return { outside, id, result };
}

const killRelays = ({ relays }) =>
  Promise.allSettled(
    [...relays.values()].map((id) => runInDurableObject(env.FETCH_RELAYS.get(id), (_, ctx) => ctx.abort())),
  );

test("calls are in flight up to the limit, and no object awaits more than six", async () => {
  const [outside, watch] = [await connectOutside(), watchFetches()];
  const [tools, requests] = [20, LIMITS.callsAtOnce - 20];
  const steps = [
    ...upTo(tools).map((n) => toolStep(`t${n}`, "hold", { key: "k", value: n })),
    { name: "each", action: { url: `${outside.apiUrl}/@item?hold=k` }, ...all(1000) },
  ];
  const output = { tool: "@t19", each: "@each" };
  const id = await start(steps, { gateway_id: outside.id, input: { items: upTo(requests + 5) }, output });
  await outside.called("hold", tools);
  await eventually(async () => expect(await outside.requests()).toHaveLength(requests));
  expect([watch.total(), watch.peak]).toEqual([LIMITS.callsAtOnce, 6]);

  await outside.release("k");
  await ended(id);
  expect((await stepResult(id, "t19")).output).toEqual({ value: 19 });
  const paths = (await stepResult(id, "each")).output.map(({ body }) => body.path);
  expect([paths, watch.peak]).toEqual([upTo(requests + 5).map((n) => `/${n}`), 6]);
});

test("six calls at a time use no relay", async () => {
  const [outside, watch] = [await connectOutside(), watchFetches()];
  const { status } = await run([toolStep("each", "echo", {}, all(6))], {
    gateway_id: outside.id,
    input: { items: upTo(18) },
  });
  expect([status, watch.relays.size]).toEqual(["success", 0]);
});

test("calls with large inputs go six at a time", async () => {
  const [outside, watch] = [await connectOutside(), watchFetches()];
  const step = { name: "each", action: { url: `${outside.apiUrl}?hold=k&hex=00`, method: "POST" }, ...all(8) };
  const input = { items: upTo(8), text: "x".repeat(1.5 * MB) };
  const id = await start([{ ...step, input: { body: "@input.text" } }], { input });
  await eventually(() => expect(watch.total()).toBeGreaterThanOrEqual(6));
  await outside.release("k");
  expect([(await ended(id)).status, watch.relays.size]).toEqual(["success", 0]);
});

test.each([
  ["a form", "POST", "", { form: { a: "é" } }, { body: { body: expect.stringContaining('name="a"\r\n\r\né') } }],
  ["a length", "POST", "", { body: "abc" }, { body: { headers: { "content-length": "3" } } }],
  ["no body", "HEAD", "", {}, { status: 200, body: null }],
  ["a packed reply", "GET", "?encoding=gzip&hex=1f8b080000000000000333340200cd44534f02000000", {}, { body: 12 }],
])("a relay passes on %s", async (_, method, query, input, expected) => {
  const watch = watchFetches();
  const url = (outside) => outside.apiUrl + query;
  const { result } = await behindSix((outside) => ({ action: { url: url(outside), method }, input }));
  expect((await result()).output).toMatchObject(expected);
  expect(watch.relays.size).toBe(1);
});

test("a relayed reply is read up to the limit and no further", async () => {
  const { result } = await behindSix(({ apiUrl }) => ({ action: { url: `${apiUrl}?endless=1` } }));
  expect((await result()).error).toContain("the limit is 8 MB");
});

test("a relay drops the fetch of a call that has timed out", async () => {
  const watch = watchFetches();
  const config = { timeoutMs: 500 };
  const { result } = await behindSix(({ apiUrl }) => ({ action: { url: `${apiUrl}?hold=never` }, config }));
  expect((await result()).error).toContain("timed out after 500 ms");
  await eventually(() => expect([watch.relays.size, watch.total()]).toEqual([1, 0]));
});

test("a relayed call that is under way at a cancel is recorded", async () => {
  const { outside, id, result } = await behindSix(() => toolStep("it", "hold", { key: "k", value: 1 }));
  await outside.called("hold", 7);
  await call("CANCEL_EXECUTION", { executionId: id });
  await outside.release("k");
  expect((await result()).output).toEqual({ value: 1 });
});

test("requests to a model are relayed too", async () => {
  const [model, watch] = [await scriptModel([{ text: "Done.", hold: "k" }]), watchFetches()];
  const id = await start([{ name: "each", action: { prompt: "Go." }, ...all(8) }], { input: { items: upTo(8) } });
  await eventually(async () => expect(await model.requests()).toHaveLength(8));
  await model.release("k");
  await ended(id);
  expect((await stepResult(id, "each")).output).toMatchObject(Array(8).fill({ text: "Done." }));
  expect([watch.relays.size, watch.peak]).toEqual([1, 6]);
});

test("a relay drops the fetch of an execution that dies", async () => {
  const watch = watchFetches();
  const { outside, id } = await behindSix(() => toolStep("it", "hold_read", { key: "never" }));
  await outside.called("hold_read");
  await runInDurableObject(env.EXECUTIONS.getByName(id), (_, ctx) => ctx.abort()).catch(() => {});
  await eventually(() => expect(watch.pending.get([...watch.relays.keys()][0])).toBe(0));
  await Promise.all(["own", "never"].map(outside.release));
  await ended(id);
});

test("when a relay dies, a safe call is repeated at no cost", async () => {
  const watch = watchFetches();
  const { outside, result } = await behindSix(() => toolStep("it", "hold_read", { key: "k", value: 1 }));
  await outside.called("hold_read");
  await killRelays(watch);
  await outside.called("hold_read", 2);
  await outside.release("k");
  expect((await result()).output).toEqual({ value: 1 });
});

test("when a relay dies, an unsafe call is not repeated", async () => {
  const watch = watchFetches();
  const { outside, result } = await behindSix(() => toolStep("it", "hold", { key: "k" }));
  await outside.called("hold", 7);
  await killRelays(watch);
  expect((await result()).error).toContain("interrupted by a restart, and its outcome is unknown");
  expect(await outside.calls("hold")).toHaveLength(7);
});
