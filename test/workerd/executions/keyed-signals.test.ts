import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished, test, vi } from "vitest";
import { mailboxName } from "../../../src/engine/waits/keyed-protocol.ts";
import { SqlJournal } from "../../../src/execution/storage/journal.ts";
import { LIMITS } from "../../../src/language/limits.ts";
import { childStep, signalStep } from "../../support/steps.ts";
import { call, crash, ended, eventually, read, request, run, save, send, start, unique } from "../../support/worker.ts";

const waitStep = (name, key, more = {}) => ({ name, action: { signalName: "paid", key }, ...more });
const pay = (key, payload = null, more = {}, options = {}) =>
  call("SEND_SIGNAL", { signalName: "paid", key, payload, ...more }, options);
const mailboxOf = (key) => env.SIGNALS.getByName(mailboxName("paid", key));
const storageOf = (key) =>
  runInDurableObject(mailboxOf(key), async (_, { storage }) => ({
    tables: storage.sql.exec("SELECT name FROM sqlite_master WHERE name = 'journal'").toArray().length,
    alarm: await storage.getAlarm(),
  }));
const waitsUnder = (key) =>
  runInDurableObject(mailboxOf(key), (_, { storage }) => [...new SqlJournal(storage).records()].length);
const ERASED = { tables: 0, alarm: null };
const amount = { type: "object", properties: { amount: { type: "number" } }, required: ["amount"] };

test("a signal reaches every wait under its key: in steps, items, blocks and children", async () => {
  const [key, other] = [unique("order"), unique("order")];
  const child = await save([waitStep("inner", "@input.key")]);
  const steps = [
    waitStep("plain", "@input.key"),
    waitStep("each", "@item", { forEach: { ref: "@input.keys", concurrency: 3 } }),
    { name: "block", action: { steps: [waitStep("nested", "@input.key")] } },
    childStep("child", child, { input: { key: "@input.key" } }),
  ];
  const output = [
    "@plain.payload",
    "@each.0.payload",
    "@each.1.payload",
    "@each.2.payload",
    "@block.payload",
    "@child.payload",
  ];
  const first = await run(steps, { input: { key, keys: [key, other, key] }, output: { all: output } });
  const second = await run([waitStep("only", key)]);
  expect(second.waiting_for).toMatchObject([{ signalName: "paid", key }]);
  await eventually(async () => expect([await waitsUnder(key), await waitsUnder(other)]).toEqual([6, 1]));
  await crash();

  expect(await pay(key, 1)).toMatchObject({ success: true, message: "The signal goes to 6 waiting steps." });
  await pay(other, 2);
  expect((await ended(first.id)).output.all).toEqual([1, 1, 2, 1, 1, 1]);
  expect((await ended(second.id)).output).toMatchObject({ signalName: "paid", payload: 1 });
  expect((await read(second.id)).events[1]).toMatchObject({ type: "signalled", key, step: "only" });
});

test("a loop takes early signals one by one, and a repeat of one is not delivered", async () => {
  const key = unique("order");
  await pay(key, "a", { idempotencyKey: "1" });
  await crash();
  expect((await pay(key, "a", { idempotencyKey: "1" })).message).toBe("This signal had arrived already.");
  await pay(key, "b");
  const loop = { until: { ref: "@next.payload", eq: "c" }, collect: true };
  const id = await start([waitStep("next", key, { loop })]);
  await eventually(async () => expect((await read(id)).item.waiting_for[0]?.step).toBe("next[2]"));
  await pay(key, "c");
  expect((await ended(id)).output.map(({ payload }) => payload)).toEqual(["a", "b", "c"]);
});

test("the route takes a form, a number is the same key as its digits, and a misfit is passed over", async () => {
  const key = Math.floor(Math.random() * 1e12);
  const { id } = await run([waitStep("wait", "@input.key", { outputSchema: amount })], { input: { key } });
  await pay(key, { amount: "much" });
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  expect((await request(`/api/signals/paid/${key}`, { method: "POST", headers, body: "amount=40" })).status).toBe(200);
  const { output, warnings } = await ended(id);
  expect(output.payload).toEqual({ amount: 40 });
  expect(warnings).toEqual([expect.stringMatching(/"wait" passed over a signal.*amount/)]);
});

test("a payload of several rows arrives whole", async () => {
  const key = unique("order");
  const steps = [
    waitStep("wait", key),
    { name: "size", action: { code: "export default (i) => i.text.length" }, input: { text: "@wait.payload" } },
  ];
  await pay(key, "x".repeat(2_500_000));
  expect((await ended(await start(steps))).output).toBe(2_500_000);
});

test.each([
  ["a cancel", {}, (executionId) => call("CANCEL_EXECUTION", { executionId })],
  ["a timeout", { config: { timeoutMs: 50 } }, () => {}],
  ["a signal to its execution", {}, (id) => send(id, "paid")],
])("a wait that ends by %s leaves nothing stored", async (_, more, end) => {
  const key = unique("order");
  const { id } = await run([waitStep("wait", key, more)]);
  await end(id);
  await ended(id);
  await eventually(async () => expect(await storageOf(key)).toEqual(ERASED));
});

test("a signal that nothing takes is erased after its time", async () => {
  const key = unique("order");
  expect((await pay(key)).message).toMatch(/kept for 60 minutes/);
  const { alarm } = await storageOf(key);
  expect(alarm - Date.now()).toBeGreaterThan(LIMITS.keyedSignalMs - 60_000);
  const clock = vi.spyOn(Date, "now").mockReturnValue(alarm);
  onTestFinished(() => clock.mockRestore());
  await runDurableObjectAlarm(mailboxOf(key));
  expect(await storageOf(key)).toEqual(ERASED);
});

test("a resumed wait takes what was sent while it was cancelled", async () => {
  const key = unique("order");
  const { id: executionId } = await run([waitStep("wait", key)]);
  await call("CANCEL_EXECUTION", { executionId });
  await pay(key, 7);
  await call("RESUME_EXECUTION", { executionId });
  expect((await ended(executionId)).output.payload).toBe(7);
});

test("a dry run, a gate and a step without a key take no signal that is sent by key", async () => {
  const key = unique("order");
  const gate = { name: "gate", action: { signalName: "paid", approval: true } };
  const others = await run([gate, signalStep("plain", "paid")]);
  await pay(key, { approved: true });
  const dry = await run([waitStep("wait", key)], { mocks: { wait: 1 } });
  expect(dry.output.payload).toBe(1);
  expect((await ended(await start([waitStep("wait", key)]))).output.payload).toEqual({ approved: true });
  expect((await read(others.id)).item.waiting_for).toHaveLength(2);
  await expect(save([{ ...gate, action: { ...gate.action, key } }])).rejects.toThrow(/key.*never answered by key/);
});

test("a bad key is refused from a sender, and fails a step", async () => {
  for (const key of ["", "x".repeat(501), 1e300]) await expect(pay(key)).rejects.toThrow(/key is .* Give text/);
  await expect(pay(undefined)).rejects.toThrow(/either "executionId".* or "key"/);
  await expect(pay("a", 1, { waitMs: 5 })).rejects.toThrow(/"waitMs" needs an "executionId"/);
  expect((await run([waitStep("wait", "@input.order")], { input: {} })).error).toMatch(/"wait".*key is missing/);
  await expect(save([waitStep("wait", "@ordr.id")])).rejects.toThrow(/action\.key/);
  await expect(save([waitStep("wait", "@secrets.TOKEN")])).rejects.toThrow(/action\.key/);
});

test.each([
  ["viewer", {}, 403],
  ["approver", {}, 403],
  ["runner", {}, 200],
  ["runner", { tools: [] }, 200],
  ["viewer", { signals: ["paid"] }, 200],
  ["admin", { signals: ["other"] }, 403],
])("a %s with %j gets a %i for a signal by key", async (role, more, status) => {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: role, role, ...more } });
  const init = { method: "POST", headers: { authorization: `Bearer ${item.key}` }, body: "1" };
  expect((await request(`/api/signals/paid/${unique("order")}`, init, { AUTH_TOKEN: "token" })).status).toBe(status);
});
