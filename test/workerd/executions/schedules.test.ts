import {
  createScheduledController,
  evictDurableObject,
  runDurableObjectAlarm,
  runInDurableObject,
} from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import worker from "../../../src/index.ts";
import { codeStep } from "../../support/steps.ts";
import { call, crash, ended, eventually, save, unique } from "../../support/worker.ts";

const steps = [codeStep("tick", "i", { from: "@input.from" })];
/** Its alarm does not come by itself during a test. */
const rare = { cron: "0 0 29 2 *", input: { from: "stored" } };

const objectOf = (id) => env.SCHEDULES.getByName(id);
const inStorage = (id, use) => runInDurableObject(objectOf(id), (_, { storage }) => use(storage));
const alarmOf = (id) => inStorage(id, (storage) => storage.getAlarm());
const ring = (id) => runDurableObjectAlarm(objectOf(id));
const update = (id, data) => call("COLLECTION_WORKFLOW_UPDATE", { id, data });
const push = (...workflows) =>
  call("WORKFLOW_PUSH", { from: "push", files: [{ path: "w.json", workflows }], errors: [] });
const sweep = () => worker.scheduled(createScheduledController(), env);
const runsOf = async (id) => (await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: id })).items;

/** As if the server had been down since this tick, and two more had passed. */
const fallBehind = (id) =>
  inStorage(id, ({ kv }) => kv.put("plan", { ...kv.get("plan"), dueAt: Date.UTC(2016, 1, 29) }));

/** The outputs of a workflow's runs, once there are this many. */
async function outputsOf(id, count) {
  await eventually(async () => expect(await runsOf(id)).toHaveLength(count));
  return Promise.all((await runsOf(id)).map(async (run) => (await ended(run.id)).output));
}

test("ticks start runs by themselves, through a crash, until the workflow is deleted", async () => {
  const id = await save(steps, { schedule: { cron: "* * * * * *", input: { from: "cron" } } });
  const reach = (count) => eventually(async () => expect((await runsOf(id)).length).toBeGreaterThanOrEqual(count));
  await reach(1);
  await crash();
  await reach(3);
  await call("COLLECTION_WORKFLOW_DELETE", { id });
  await eventually(async () => expect(await inStorage(id, ({ kv }) => [...kv.list()])).toEqual([]));
  expect(await alarmOf(id)).toBeNull();
  expect(await ended((await runsOf(id))[0].id)).toMatchObject({ created_by: "schedule", output: { from: "cron" } });
});

test("missed ticks give one run across an eviction, and a repeated tick gives none", async () => {
  const id = await save(steps, { schedule: rare });
  const next = await alarmOf(id);
  for (let times = 0; times < 2; times++) {
    await fallBehind(id);
    await evictDurableObject(objectOf(id));
    expect(await ring(id)).toBe(true);
    expect(await outputsOf(id, 1)).toEqual([{ from: "stored" }]);
  }
  expect(await alarmOf(id)).toBe(next);
});

test("the alarm follows update, draft, removal and restore", async () => {
  const id = await save(steps, { schedule: rare });
  const first = await alarmOf(id);
  await update(id, { schedule: { ...rare, timezone: "Asia/Tokyo" } });
  expect(await alarmOf(id)).toBe(first - 9 * 3_600_000);
  for (const data of [{ status: "draft" }, { schedule: null }]) {
    await update(id, data);
    await fallBehind(id);
    await ring(id);
    expect(await alarmOf(id)).toBeNull();
    await call("WORKFLOW_RESTORE", { id, version: 1 });
    expect(await alarmOf(id)).toBe(first);
  }
  expect(await runsOf(id)).toEqual([]);
});

test("a file hides a stored schedule and reveals it again", async () => {
  const id = await save(steps, { schedule: rare });
  const first = await alarmOf(id);
  await push({ id, title: "File", steps });
  expect(await alarmOf(id)).toBeNull();
  await push();
  expect(await alarmOf(id)).toBe(first);
});

test("an unchanged push keeps a missed tick", async () => {
  const file = { id: unique("file"), title: "File", steps, schedule: { ...rare, input: { from: "file" } } };
  await push(file);
  await fallBehind(file.id);
  await evictDurableObject(objectOf(file.id));
  await Promise.all([push(file), ring(file.id)]);
  expect(await outputsOf(file.id, 1)).toEqual([{ from: "file" }]);
});

test("while D1 is down a tick waits", async () => {
  const id = await save(steps, { schedule: rare });
  const next = await alarmOf(id);
  await fallBehind(id);
  await env.DB.exec("ALTER TABLE workflows RENAME TO away");
  try {
    await ring(id);
  } finally {
    await env.DB.exec("ALTER TABLE away RENAME TO workflows");
  }
  expect(await outputsOf(id, 1)).toEqual([{ from: "stored" }]);
  await eventually(async () => expect(await alarmOf(id)).toBe(next));
});

test("a workflow that cannot run passes over its tick and keeps its schedule", async () => {
  const id = await save([], { schedule: rare });
  const next = await alarmOf(id);
  await fallBehind(id);
  await ring(id);
  expect([await alarmOf(id), await runsOf(id)]).toEqual([next, []]);
});

test("only a schedule's object is notified, and the sweep makes up for a lost notification or alarm", async () => {
  const getByName = vi.fn(() => ({ arm: () => Promise.reject(new Error("The object is unreachable.")) }));
  const create = async (more) => {
    const data = { title: "T", steps, ...more };
    return (await call("COLLECTION_WORKFLOW_CREATE", { data }, { settings: { SCHEDULES: { getByName } } })).item.id;
  };
  await create({});
  const id = await create({ schedule: rare });
  expect([getByName.mock.calls, await alarmOf(id)]).toEqual([[[id]], null]);
  await sweep();
  const next = await alarmOf(id);
  expect(next).toBeGreaterThan(Date.now());
  await inStorage(id, (storage) => storage.deleteAlarm());
  await sweep();
  expect(await alarmOf(id)).toBe(next);
});

test("a host for one run arms nothing", async () => {
  const data = { title: "T", steps, schedule: rare };
  const { item } = await call("COLLECTION_WORKFLOW_CREATE", { data }, { settings: { ONE_OFF: "1" } });
  expect(await alarmOf(item.id)).toBeNull();
});
