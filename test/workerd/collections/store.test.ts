import { applyD1Migrations, reset } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeAll, describe, expect, test } from "vitest";
import {
  indexExecution,
  listForSweep,
  putOffSweeps,
  unindexExecution,
} from "../../../src/store/executions/execution-index.ts";
import { ASKING, allOf, createdSince, equal, matching, WAITING } from "../../../src/ui/api/where.ts";
import { codeStep } from "../../support/steps.ts";
import { call, eventually, request, rpc, save, start, unique } from "../../support/worker.ts";

const START = Date.UTC(2026, 0, 1);
const timeOf = (n) => new Date(START + n * 1000).toISOString();

/** The fields that these tests do not look at, but that every listed execution has. */
const SUMMARY = {
  description: null,
  waiting: false,
  dry_run: false,
  parent_id: null,
  workflow_id: null,
  workflow_collection_id: null,
  gateway_id: "",
  virtual_mcp_id: "",
  input: {},
  output: null,
  error: null,
  created_by: "test",
  created_at: timeOf(0),
  updated_at: timeOf(0),
  start_at_epoch_ms: START,
  started_at_epoch_ms: null,
  completed_at_epoch_ms: null,
  timeout_ms: null,
  deadline_at_epoch_ms: null,
};

/** Adds rows as the code of the first migration does. The first 600 are of every kind, and later ones all succeeded. */
const addHistory = (from, to) =>
  env.DB.prepare(
    `WITH RECURSIVE numbers(n) AS (SELECT ${from} UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < ${to}),
    made AS (SELECT n, strftime('%Y-%m-%dT%H:%M:%fZ', ${START / 1000} + n, 'unixepoch') AS time,
      iif(n < 600, '["enqueued","running","success","error","cancelled"]' ->> (n % 5), 'success') AS status FROM numbers)
    INSERT INTO executions (id, workflow_id, status, created_at, updated_at, duration_ms, dry_run, waiting, revision, body)
    SELECT 'e' || n, iif(n < 600, '["rare","busy",null]' ->> (n % 3), 'busy'), status, time, time,
      iif(status IN ('enqueued', 'running'), NULL, n % 97), n < 600 AND n % 7 = 0, status = 'running' AND n % 2 = 0, 1,
      json_set('${JSON.stringify(SUMMARY)}', '$.id', 'e' || n, '$.title', 'Run ' || n, '$.status', status) FROM made`,
  ).run();

// The later migrations must find a history to count, so the database is built again from the first.
await reset();
await applyD1Migrations(env.DB, env.MIGRATIONS.slice(0, 1));
await addHistory(0, 300);
await applyD1Migrations(env.DB, env.MIGRATIONS);

/** The real database, with each query passed through `around(send, sql)`. */
function intercepted(around) {
  const wrap = (real, sql) => {
    const all = () => around(() => real.all(), sql);
    const first = async (column) => {
      const [row = null] = (await all()).results;
      return row && column ? row[column] : row;
    };
    const raw = async () => (await all()).results.map(Object.values);
    return { real, sql, all, run: all, first, raw, bind: (...values) => wrap(real.bind(...values), sql) };
  };
  return {
    prepare: (sql) => wrap(env.DB.prepare(sql), sql),
    batch: (all) => around(() => env.DB.batch(all.map(({ real }) => real)), all.map(({ sql }) => sql).join(";")),
  };
}

const callOn = (DB, name, args) => call(name, args, { settings: { DB } });
const list = (args, DB = env.DB) => callOn(DB, "COLLECTION_WORKFLOW_EXECUTION_LIST", args);
const get = async (id) => (await call("COLLECTION_WORKFLOW_GET", { id })).item;
const versions = async (id) => (await call("WORKFLOW_VERSIONS", { id })).items.map(({ version }) => version);
const since = (n) => createdSince(timeOf(n));

describe("the index of executions", () => {
  const FILTERS = [
    [undefined, "TRUE"],
    [WAITING, "waiting"],
    [ASKING, "waiting AND NOT waits_on_child"],
    [allOf(equal("status", "running"), equal("waiting", false)), "status = 'running' AND NOT waiting"],
    ...["enqueued", "success", "error", "cancelled"].map((status) => [equal("status", status), `status = '${status}'`]),
  ];
  const WORKFLOWS = [undefined, "rare", "busy"];

  beforeAll(async () => {
    await addHistory(300, 2000);
    for (const id of ["rare", "busy"]) await save([], { id });
  });

  test("reads no more rows as history grows", async () => {
    const readings = {
      inbox: (DB) => list({ where: ASKING, orderBy: [{ field: ["created_at"], direction: "asc" }], limit: 25 }, DB),
      sidebar: (DB) => list({ where: ASKING, limit: 1 }, DB),
      byUpdate: (DB) => list({ status: "success", orderBy: [{ field: ["updated_at"], direction: "desc" }] }, DB),
      updatedSince: (DB) => list({ where: { field: ["updated_at"], operator: "gt", value: timeOf(50_000) } }, DB),
      byId: (DB) => list({ where: equal("id", "e7") }, DB),
      workflows: (DB) => callOn(DB, "COLLECTION_WORKFLOW_LIST", {}),
      status: async (DB) => expect((await request("/api/workflows/busy/status", {}, { DB })).status).toBe(200),
      resources: (DB) => rpc("resources/list", {}, { settings: { DB } }),
      async sweep(DB) {
        const ids = await listForSweep(DB, Date.now(), START + 20_000, 400);
        await putOffSweeps(
          DB,
          ids.map((id) => ({ id, sweepAt: 1 })),
        );
      },
    };
    for (const workflow_id of WORKFLOWS) {
      for (const [filter, sql] of FILTERS) {
        const page = (DB, where, more) => list({ workflow_id, where: allOf(filter, ...where), limit: 25, ...more }, DB);
        readings[`${workflow_id}, ${sql}`] = (DB) => page(DB, []);
        readings[`${workflow_id}, ${sql}, period`] = (DB) => page(DB, [since(0)], { withTotal: false });
      }
      readings[`${workflow_id}, search`] = async (DB) => {
        const [oldest] = (await list({ workflow_id, limit: 1, offset: 99, withTotal: false }, DB)).items;
        const where = allOf(since(Number(oldest.id.slice(1))), matching("absent", ["title", "id"]));
        await list({ workflow_id, where, withTotal: false }, DB);
      };
    }
    const measure = async () => {
      const rows = {};
      for (const [name, read] of Object.entries(readings)) {
        rows[name] = 0;
        const count = async (send) => {
          const reply = await send();
          for (const { meta } of [reply].flat()) rows[name] += meta.rows_read;
          return reply;
        };
        await read(intercepted(count));
      }
      return rows;
    };

    const before = await measure();
    await addHistory(2000, 10_000);
    expect(await measure()).toEqual(before);
    expect(before.sidebar).toBeGreaterThan(0);
    expect(Math.max(...Object.values(before))).toBeLessThan(1000);
  });

  test("gives the counts, pages and statistics of a full scan, after every kind of write", async () => {
    const index = (id, changes, marks) => {
      const times = { created_at: timeOf(20_000), updated_at: timeOf(20_000), start_at_epoch_ms: 0 };
      const summary = { ...SUMMARY, id, title: id, workflow_id: "rare" };
      return indexExecution(env.DB, { ...summary, ...times, ...changes }, { sweepAt: null, asking: false, ...marks });
    };
    await index("parent", { status: "running", waiting: true }, { revision: 1 });
    await index("child", { status: "running", waiting: true }, { revision: 1, asking: true });
    await index("resumed", { status: "error", completed_at_epoch_ms: 5000 }, { revision: 1 });
    await index("resumed", { status: "error", completed_at_epoch_ms: 9000 }, { revision: 3 });
    await index("resumed", { status: "running" }, { revision: 2 });
    await index("e6", { status: "success", completed_at_epoch_ms: 700 }, { revision: 2 });
    await index("alone", { status: "running", workflow_id: "gone" }, { revision: 1 });
    await index("alone", { status: "success", workflow_id: "gone", completed_at_epoch_ms: 1 }, { revision: 2 });
    for (const id of ["alone", "e3", "e9999", "e2"]) await unindexExecution(env.DB, id, 2);

    const odd = [
      [equal("workflow_id", null), "workflow_id IS NULL"],
      [equal("workflow_id", ""), "FALSE"],
      [{ operator: "not", conditions: [equal("workflow", "busy")] }, "workflow_id IS NOT 'busy'"],
      [{ operator: "or", conditions: [equal("dry_run", true), WAITING] }, "(dry_run OR waiting)"],
      [{ field: ["status"], operator: "in", value: ["error", "cancelled"] }, "status IN ('error', 'cancelled')"],
      [since(500), `created_at >= '${timeOf(500)}'`],
    ];
    for (const workflow_id of WORKFLOWS) {
      for (const [where, sql] of [...FILTERS, ...odd]) {
        const scan = `SELECT id FROM executions NOT INDEXED
          WHERE ${sql} AND (?1 IS NULL OR workflow_id = ?1) ORDER BY created_at DESC, rowid DESC`;
        const ids = (
          await env.DB.prepare(scan)
            .bind(workflow_id ?? null)
            .raw()
        ).flat();
        const page = await list({ workflow_id, where, limit: 10, offset: 2 });
        expect([page.totalCount, page.items.map(({ id }) => id)], sql).toEqual([ids.length, ids.slice(2, 12)]);
      }
    }

    const decided = "FILTER (WHERE status IN ('success', 'error'))";
    const scan = `SELECT count(*) AS runs, avg(status = 'success') ${decided} AS success_rate, max(created_at) AS last_run_at,
      round(avg(duration_ms) ${decided}) AS mean_duration_ms FROM executions WHERE workflow_id = ?1 AND NOT dry_run`;
    for (const id of ["rare", "busy"])
      expect((await get(id)).stats).toEqual(await env.DB.prepare(scan).bind(id).first());
    expect(await env.DB.prepare("SELECT * FROM execution_counts WHERE workflow_id = 'gone'").first()).toBeNull();

    const latest = async (where) => (await list({ where: allOf(where, since(20_000)) })).items.map(({ id }) => id);
    expect([await latest(WAITING), await latest(ASKING)]).toEqual([["child", "parent"], ["child"]]);
  });

  test("lists the parent of a child at a gate as waiting, and the child alone for the inbox", async () => {
    const workflowId = await save([{ name: "gate", action: { signalName: "go" } }]);
    const parent = await start([{ name: "child", action: { workflowId } }]);
    const family = { operator: "or", conditions: [equal("id", parent), equal("parent_id", parent)] };
    await eventually(async () => expect((await list({ where: allOf(family, WAITING) })).totalCount).toBe(2));
    expect((await list({ where: allOf(family, ASKING) })).items).toMatchObject([{ parent_id: parent }]);
  });

  test("tells whether there is more without a total", async () => {
    const where = { field: ["id"], operator: "in", value: ["e10", "e11", "e12"] };
    const page = (limit) => list({ where, limit, offset: 1, withTotal: false });
    expect(await page(1)).toEqual({ items: [expect.objectContaining({ id: "e11" })], hasMore: true });
    expect((await page(2)).hasMore).toBe(false);
  });
});

const isWrite = (sql) => /\b(INSERT|UPDATE|DELETE|REPLACE)\b/.test(sql);

/** A database whose first write fails, before or after its commit. `meanwhile` runs ahead of the retry. */
function failingOnce({ committed, meanwhile }) {
  let hasFailed = false;
  return intercepted(async (send, sql) => {
    if (hasFailed || !isWrite(sql)) return send();
    hasFailed = true;
    if (committed) await send();
    await meanwhile?.();
    throw new Error("D1_ERROR: Network connection lost.");
  });
}

describe("a write that D1 fails", () => {
  test.each([false, true])("is made once, and answered as usual (committed: %s)", async (committed) => {
    const flaky = (name, args) => callOn(failingOnce({ committed }), name, args);
    const id = unique("flaky");
    const created = await flaky("COLLECTION_WORKFLOW_CREATE", { data: { id, title: "One", steps: [] } });
    expect(created.item).toEqual(await get(id));
    const updated = await flaky("COLLECTION_WORKFLOW_UPDATE", { id, data: { title: "Two" }, ifVersion: 1 });
    expect(updated.item).toEqual(await get(id));
    await flaky("COLLECTION_WORKFLOW_DELETE", { id });
    expect(await get(id)).toBeNull();
    expect((await flaky("WORKFLOW_RESTORE", { id, version: 1 })).item).toMatchObject({ title: "One", version: 3 });
    expect(await versions(id)).toEqual([3, 2, 1]);

    const files = [{ path: "a.json", workflows: [{ id: `${id}-file`, title: "File", steps: [] }] }];
    expect((await flaky("WORKFLOW_PUSH", { from: "push", files, errors: [] })).added).toEqual([`${id}-file`]);
    expect((await flaky("ON_MCP_CONFIGURATION", { meshUrl: "https://mesh.example" })).success).toBe(true);
    await unindexExecution(failingOnce({ committed }), "e20", 1);
    expect((await list({ where: equal("id", "e20") })).items).toEqual([]);
  });

  test("does not undo what others saved before its retry", async () => {
    const id = unique("prompt");
    const create = ["COLLECTION_PROMPT_CREATE", { data: { id, title: "First" } }];
    const update = (title) => ["COLLECTION_PROMPT_UPDATE", { id, data: { title } }];
    const overtaken = (mine, theirs) =>
      callOn(failingOnce({ committed: true, meanwhile: () => call(...theirs) }), ...mine);
    const stored = async () => (await call("COLLECTION_PROMPT_GET", { id })).item;

    expect((await overtaken(create, update("Second"))).item).toMatchObject({ title: "First", version: 1 });
    expect((await overtaken(update("Third"), update("Fourth"))).item).toMatchObject({ title: "Third", version: 3 });
    expect(await stored()).toMatchObject({ title: "Fourth", version: 4 });
    await overtaken(["COLLECTION_PROMPT_DELETE", { id }], create);
    expect(await stored()).toMatchObject({ title: "First" });
  });

  test.each([
    ["D1 DB reset because its code was updated.", 5],
    ["D1 DB is overloaded. Too many requests queued.", 1],
  ])("with %j is tried %i times, and then reported", async (message, expected) => {
    let attempts = 0;
    const DB = intercepted((send, sql) => {
      if (!isWrite(sql)) return send();
      attempts++;
      throw new Error(`D1_ERROR: ${message}`);
    });
    await expect(callOn(DB, "COLLECTION_PROMPT_CREATE", { data: { title: "P" } })).rejects.toThrow("Try again");
    expect(attempts).toBe(expected);
  });
});

describe("an import", () => {
  const workflow = (id, title = "Old") => ({ id, title, steps: [codeStep("a", "1")] });
  const load = (file, more, DB = env.DB) => callOn(DB, "WORKFLOW_IMPORT", { text: JSON.stringify(file), ...more });

  test("saves nothing if one of its ids is taken at the last moment", async () => {
    const [a, b, c] = [unique("a"), unique("b"), unique("c")];
    await load(workflow(b));
    const DB = failingOnce({ committed: false, meanwhile: () => save([], { id: c }) });
    const file = [workflow(a), workflow(b, "New"), workflow(c)];
    await expect(load(file, { replace: true }, DB)).rejects.toThrow("Nothing was saved");
    expect([await get(a), await versions(b)]).toEqual([null, [1]]);
  });

  test("with replace makes a new version of what has changed", async () => {
    const [a, b, c] = [unique("a"), unique("b"), unique("c")];
    await load([workflow(a), workflow(b)]);
    const edited = [workflow(a, "New"), workflow(b), workflow(c)];
    await expect(load(edited)).rejects.toThrow('"replace": true');
    expect((await load(edited, { replace: true })).items).toMatchObject([
      { id: a, title: "New", version: 2 },
      { id: b, version: 1 },
      { id: c, version: 1 },
    ]);
    expect(await versions(a)).toEqual([2, 1]);
  });

  test("with replace leaves the workflow of a file alone", async () => {
    const id = unique("file");
    await call("WORKFLOW_PUSH", { from: "push", files: [{ path: "a.json", workflows: [workflow(id)] }], errors: [] });
    await expect(load(workflow(id, "New"), { replace: true })).rejects.toThrow("comes from the file a.json");
  });
});
