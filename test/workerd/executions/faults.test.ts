import { createScheduledController, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Alarm } from "../../../src/execution/alarm.ts";
import { Budget } from "../../../src/execution/budget.ts";
import { executionAt } from "../../../src/execution/execution-at.ts";
import { ExecutionObject } from "../../../src/execution/execution-object.ts";
import { retentionMs } from "../../../src/execution/storage/retention.ts";
import worker from "../../../src/index.ts";
import { loadSandbox } from "../../../src/sandbox/sandbox.ts";
import { listForSweep } from "../../../src/store/executions/execution-index.ts";
import { childStep, codeStep, gateStep, signalStep, toolStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  crash,
  ended,
  eventually,
  evict,
  objectOf,
  read,
  request,
  run,
  save,
  send,
  settled,
  start,
  stepResult,
  unique,
} from "../../support/worker.ts";

const DAY_MS = 86_400_000;

const inStorage = (id, use) => runInDurableObject(objectOf(id), (_, { storage }) => use(storage));
const indexed = (id) => env.DB.prepare("SELECT status FROM executions WHERE id = ?").bind(id).first("status");
const untilIndexed = (id, status) => eventually(async () => expect(await indexed(id)).toBe(status));
const sweepAt = (time) => worker.scheduled(createScheduledController({ scheduledTime: time }), env);

function spy(object, method) {
  const watched = vi.spyOn(object, method);
  onTestFinished(() => watched.mockRestore());
  return watched;
}

function setEnv(settings) {
  const before = Object.fromEntries(Object.keys(settings).map((name) => [name, env[name]]));
  Object.assign(env, settings);
  onTestFinished(() => void Object.assign(env, before));
}

/** Every query on the table fails until `during` is done. */
async function without(table, during) {
  await env.DB.exec(`ALTER TABLE ${table} RENAME TO away`);
  await during().finally(() => env.DB.exec(`ALTER TABLE away RENAME TO ${table}`));
}

/** Saves workflows that each run the next as a child, and answers the outermost. */
async function nest(levels, steps) {
  let id = await save(steps);
  for (let level = 1; level < levels; level++) id = await save([childStep("sub", id)]);
  return id;
}

describe("while D1 fails", () => {
  test("an execution runs to its end, and is indexed when D1 is back", async () => {
    const faults = spy(console, "error").mockImplementation(() => {});
    const id = await start([signalStep("ask", "go"), codeStep("a", "1", {}, { dependsOn: ["ask"] })]);
    await untilIndexed(id, "running");
    await without("executions", async () => {
      await send(id, "go");
      expect((await ended(id)).output).toBe(1);
      await eventually(() => expect(faults.mock.calls.join()).toContain("index write failed"));
    });
    await crash();
    await untilIndexed(id, "success");
  });

  test("a call whose server cannot be looked up waits, and uses no attempt", async () => {
    const faults = spy(console, "error").mockImplementation(() => {});
    const outside = await connectOutside();
    const id = await start([signalStep("ask", "go"), toolStep("a", "count", {}, { dependsOn: ["ask"] })], {
      gateway_id: outside.id,
    });
    await without("connections", async () => {
      await send(id, "go");
      await eventually(() => expect(faults.mock.calls.join()).toContain("call postponed"));
    });
    expect([(await ended(id)).output, (await stepResult(id, "a")).attempts]).toEqual([{ n: 1 }, 1]);
  });

  test("a request that needs it is told to try again", async () => {
    spy(console, "error").mockImplementation(() => {});
    await without("workflows", async () => expect((await request("/api/workflows")).status).toBe(503));
  });
});

test("the sweep revives an execution whose alarm was lost, and then leaves it alone until that is due", async () => {
  const id = await start([{ name: "nap", action: { sleepMs: DAY_MS } }]);
  await untilIndexed(id, "running");
  await eventually(async () =>
    expect(await inStorage(id, (storage) => storage.getAlarm())).toBeGreaterThan(Date.now() + DAY_MS / 2),
  );
  await inStorage(id, (storage) => storage.deleteAlarm());
  await evict(id);

  await sweepAt(Date.now() + 600_000);
  const alarm = await inStorage(id, (storage) => storage.getAlarm());
  expect(alarm).toBeGreaterThan(Date.now() + DAY_MS / 2);
  expect(
    await env.DB.prepare("SELECT sweep_at FROM executions WHERE id = ?").bind(id).first("sweep_at"),
  ).toBeGreaterThan(alarm);
});

test("a step that kills its isolate fails after three recorded deaths, and spares the step beside it", async () => {
  const id = await start([
    signalStep("ask", "go"),
    codeStep("innocent", "1", {}, { dependsOn: ["ask"] }),
    codeStep("killer", "'kills'", {}, { dependsOn: ["ask"] }),
  ]);
  const sandbox = await loadSandbox();
  const runReally = sandbox.run.bind(sandbox);
  let [deaths, die] = [0, () => {}];
  spy(console, "error").mockImplementation(() => {});
  spy(sandbox, "run").mockImplementation((code) => (code.source.includes("kills") ? die() : runReally(code)));

  // Each visit loads the object anew, and hands the sandbox the means to end that instance.
  const visit = (act) =>
    runInDurableObject(objectOf(id), (object, ctx) => {
      die = () => {
        deaths++;
        ctx.abort("out of memory");
      };
      return act(object).then(() => object.wait({ waitMs: 10_000 }));
    }).catch(() => undefined);
  let item = await visit((object) => object.send({ type: "signal", name: "go", payload: null, by: "test" }));
  for (let visits = 0; !item && visits < 10; visits++) item = await visit((object) => object.alarm());

  expect([item.error, deaths]).toEqual([expect.stringMatching(/"killer" failed: It was interrupted 3 times/), 4]);
  expect((await stepResult(id, "innocent")).status).toBe("success");
});

test("a server that sends headers and then nothing times out", async () => {
  const outside = await connectOutside();
  const { error } = await run([toolStep("a", "stall", {}, { config: { timeoutMs: 1500 } })], {
    gateway_id: outside.id,
  });
  expect([error, (await outside.calls()).length]).toEqual([expect.stringContaining("timed out"), 1]);
});

test("a caller that disconnects from WORKFLOW_RUN stops nothing", async () => {
  const outside = await connectOutside();
  const steps = [toolStep("a", "hold", { key: "k" }), toolStep("b", "count", {}, { dependsOn: ["a"] })];
  const params = {
    name: "WORKFLOW_RUN",
    arguments: { workflow: { gateway_id: outside.id, steps } },
    _meta: { progressToken: 1 },
  };
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params });
  const response = await request("/mcp", { method: "POST", body, headers: { accept: "text/event-stream" } });
  await outside.called("hold");
  await response.body.cancel();
  await outside.release("k");
  // Asking the execution would wake it.
  await eventually(async () => expect(await outside.calls()).toMatchObject([{ name: "hold" }, { name: "count" }]));
});

describe("production's limits", () => {
  test.each([
    ["calls", toolStep("each", "count", {}, { forEach: { ref: "@input", concurrency: 6 } }), { calls: 100 }],
    ["CPU", codeStep("each", "1", {}, { forEach: { ref: "@input" } }), { workMs: 5000 }],
  ])("an execution that has used up an invocation's %s goes on from its alarm", async (_, step, price) => {
    const outside = await connectOutside();
    const { charge } = Budget.prototype;
    // Makes every call expensive, so that seven items are enough.
    spy(Budget.prototype, "charge").mockImplementation(function (cost) {
      charge.call(this, (cost.calls && price.calls) || (cost.workMs >= 0.2 && price.workMs) ? price : {});
    });
    const renewals = spy(Budget.prototype, "renew");
    expect((await run([step], { gateway_id: outside.id, input: Array(7).fill(0) })).output).toHaveLength(7);
    expect(renewals.mock.calls.length).toBeGreaterThanOrEqual(2);
  });

  test("the clock stands still for code, and an endless loop is stopped all the same", async () => {
    const code = "export default () => { const end = Date.now() + 1; while (Date.now() < end); }";
    expect((await run([{ name: "a", action: { code }, config: { timeoutMs: 100 } }])).error).toContain("timed out");
  });

  test.each([
    [{ retryable: true }, (stub) => stub.details(), 2],
    [{ retryable: true }, (stub) => stub.send({ type: "signal", idempotencyKey: "k" }), 2],
    [{ retryable: true }, (stub) => stub.send({ type: "resume" }), 1],
    [{ retryable: true, overloaded: true }, (stub) => stub.details(), 1],
    [{}, (stub) => stub.details(), 1],
  ])("an error with %j is tried again, on a new stub, only where that is harmless (%#)", async (marks, use, tries) => {
    let stubs = 0;
    const answer = async () => (stubs === 1 ? Promise.reject(Object.assign(new Error("reset"), marks)) : "answered");
    const EXECUTIONS = { getByName: () => ++stubs && { details: answer, send: answer } };
    const outcome = await use(executionAt({ EXECUTIONS }, "id")).catch(({ message }) => message);
    expect([stubs, outcome]).toEqual([tries, tries > 1 ? "answered" : "reset"]);
  });

  test("an object refuses a request from newer code, and carries on", async () => {
    const id = await start([signalStep("ask", "go")]);
    expect(await executionAt(env, id).send({ type: "pause" })).toMatchObject({ success: false, fault: "conflict" });
    expect((await send(id, "go")).success).toBe(true);
  });

  test("storage in a newer format is left as it is", async () => {
    spy(console, "error").mockImplementation(() => {});
    const { id } = await run([codeStep("a", "1")]);
    await untilIndexed(id, "success");
    await inStorage(id, ({ sql }) =>
      sql.exec("UPDATE journal SET record = json_set(record, '$.format', 2) WHERE key = 'execution'").toArray(),
    );
    await evict(id);
    const dump = () => inStorage(id, ({ sql }) => sql.exec("SELECT * FROM journal").toArray());
    const before = await dump();
    await runDurableObjectAlarm(objectOf(id));
    expect([await dump(), await inStorage(id, (storage) => storage.getAlarm())]).toEqual([before, expect.any(Number)]);
    await inStorage(id, (storage) => storage.deleteAlarm());
  });
});

describe("a chain of calls stays well under 16 invocations", () => {
  /**
   * Counts as Cloudflare does, and reads no count of ours: a call is one deeper than the newest request of the object
   * that makes it, and an alarm starts anew. Each object gets a binding that knows whose it is.
   */
  async function startWatched(steps, input) {
    const depths = new Map();
    const seen = { longest: 0 };
    const { EXECUTIONS } = env;
    const bindingFor = (depthOfCaller) => ({
      getByName: (id) => {
        const get =
          (_, method) =>
          (...args) => {
            const depth = depthOfCaller() + 1;
            seen.longest = Math.max(seen.longest, depth);
            return runInDurableObject(EXECUTIONS.getByName(id), (object) => {
              if (!depths.has(id)) watch(object, id);
              depths.set(id, depth);
              return object[method](...args);
            });
          };
        return new Proxy({}, { get });
      },
    });
    const watch = (object, id) => {
      object.env = { ...env, EXECUTIONS: bindingFor(() => depths.get(id)) };
      object.alarm = (info) => {
        depths.set(id, 1);
        return ExecutionObject.prototype.alarm.call(object, info);
      };
    };
    const settings = { EXECUTIONS: bindingFor(() => 1) };
    const { item } = await call("WORKFLOW_RUN", { workflow: { steps }, input, waitMs: 0 }, { settings });
    return { id: item.id, seen };
  }

  test.each([1, 3])("through a forEach of children, %i at a time", async (concurrency) => {
    const child = await save([codeStep("a", "i.n", { n: "@input.n" })]);
    const input = Array.from({ length: 10 * concurrency }, (_, n) => n);
    const steps = [childStep("each", child, { input: { n: "@item" }, forEach: { ref: "@input", concurrency } })];
    const { id, seen } = await startWatched(steps, input);
    expect((await ended(id)).output).toEqual(input);
    expect(seen.longest).toBeGreaterThan(3);
    expect(seen.longest).toBeLessThanOrEqual(12);
  });

  test("down 16 levels to a gate, back up with its answer, and down with a rollback", async () => {
    const undo = { compensate: { action: { code: "export default () => 1" } } };
    const outermost = await nest(16, [gateStep("ask"), codeStep("a", "7", {}, { dependsOn: ["ask"], ...undo })]);
    const { id, seen } = await startWatched([childStep("sub", outermost)]);
    const { waiting_for } = await settled(id);
    expect(waiting_for).toMatchObject([{ executionId: id + ".1".repeat(16), step: "ask" }]);
    await send(waiting_for[0].executionId, "ok", { approved: true });
    expect((await ended(id)).output).toBe(7);
    await call("ROLLBACK_EXECUTION", { executionId: id });
    expect((await settled(id)).rollback).toMatchObject({ done: true, undone: ["sub"] });
    expect(seen.longest).toBeGreaterThan(3);
    expect(seen.longest).toBeLessThanOrEqual(12);
  });
});

describe("an alarm", () => {
  test("that its handler sets for the very time that it ran at fires again", async () => {
    const rung = [];
    await runInDurableObject(objectOf(unique("bare")), (object, { storage }) => {
      const alarm = new Alarm(storage);
      object.alarm = async (info) => {
        alarm.fired(info);
        if (rung.push(info.scheduledTime) < 100) alarm.plan(info.scheduledTime, false);
      };
      alarm.plan(Date.now(), false);
    });
    await eventually(() => expect(new Set(rung).size).toBe(100));
  });

  test("that is stored but overdue is set again, whether the object is busy or not", async () => {
    for (const busy of [true, false]) {
      const overdue = Date.now() - 600_000;
      const setAlarm = vi.fn();
      const alarm = new Alarm({ getAlarm: async () => overdue, setAlarm });
      await alarm.load();
      alarm.plan(busy ? undefined : overdue, busy);
      expect(setAlarm).toHaveBeenCalledOnce();
    }
  });
});

describe("retention", () => {
  const isGone = (id) =>
    eventually(async () => {
      const tables = await inStorage(id, ({ sql }) =>
        sql.exec("SELECT name FROM sqlite_master WHERE name = 'journal'").toArray(),
      );
      expect([tables, await indexed(id), await inStorage(id, (storage) => storage.getAlarm())]).toEqual([
        [],
        null,
        null,
      ]);
    });

  test("frees the object and the index of an ended execution, and spares one that waits", async () => {
    setEnv({ RETENTION_DAYS: String(200 / DAY_MS) });
    const waiting = await start([signalStep("ask", "go")]);
    const { id } = await run([codeStep("a", "1")]);
    await isGone(id);
    await expect(read(id)).rejects.toThrow("There is no execution");
    expect((await read(waiting)).item.status).toBe("running");
  });

  const isHeld = (id) =>
    eventually(async () => {
      const sql = "SELECT sweep_at FROM executions WHERE id = ? AND status = 'success'";
      expect(await env.DB.prepare(sql).bind(id).first("sweep_at")).toBeGreaterThan(Date.now());
    });

  test("keeps children at every depth while their parent can undo them, and erases them after it", async () => {
    const outside = await connectOutside();
    const made = codeStep("make", "1", {}, { compensate: { action: { toolName: "destroy" } } });
    const steps = [childStep("sub", await nest(2, [made])), signalStep("ask", "go", { dependsOn: ["sub"] })];
    setEnv({ RETENTION_DAYS: String(200 / DAY_MS) });
    const { id } = await run(steps, { gateway_id: outside.id });
    const children = [`${id}.1`, `${id}.1.1`];
    for (const child of children) await isHeld(child);
    await call("ROLLBACK_EXECUTION", { executionId: id });
    await outside.called("destroy");
    for (const each of [id, ...children]) await isGone(each);
  });

  /** A parent that has just ended, and its child, which ended 40 days ago and is kept for it. */
  async function endedWithOldChild(launch) {
    const { id } = await launch();
    const child = `${id}.1`;
    for (const each of [id, child]) await untilIndexed(each, "success");
    const then = Date.now() - 40 * DAY_MS;
    const age =
      "UPDATE journal SET record = json_set(record, '$.createdAt', ?1, '$.updatedAt', ?1) WHERE key = 'execution'";
    await inStorage(child, ({ sql }) => sql.exec(age, then).toArray());
    await inStorage(id, ({ sql }) => sql.exec(age.replace(", '$.updatedAt', ?1", ""), then).toArray());
    await env.DB.prepare("UPDATE executions SET updated_at = ? WHERE id = ?")
      .bind(new Date(then).toISOString(), child)
      .run();
    for (const each of [id, child]) await evict(each);
    await sweepAt(Date.now());
    await isHeld(child);
    return { id, child };
  }

  test("keeps an old child for a parent that has ended, and the sweep then passes it by", async () => {
    const steps = [childStep("sub", await save([codeStep("a", "1")]))];
    const { child } = await endedWithOldChild(() => run(steps));
    const inAnHour = Date.now() + 3_600_000;
    await eventually(async () =>
      expect(await inStorage(child, (storage) => storage.getAlarm())).toBeGreaterThan(inAnHour),
    );
    expect(await listForSweep(env.DB, inAnHour, inAnHour - 30 * DAY_MS, 1000)).not.toContain(child);
    await evict(child);
    expect((await objectOf(child).checkAlarm()).alarmAt).toBeGreaterThan(inAnHour);
  });

  test("lets an idempotency key start anew while the child of its last execution is still there", async () => {
    const workflow = {
      steps: [childStep("sub", await save([codeStep("a", "i.n", { n: "@input.n" })]), { input: { n: "@input" } })],
    };
    const launch = async (input) => (await call("WORKFLOW_RUN", { workflow, input, idempotencyKey: "again" })).item;
    const { id } = await endedWithOldChild(() => launch(1));
    const expire = "UPDATE journal SET record = json_set(record, '$.updatedAt', 0) WHERE key = 'execution'";
    await inStorage(id, ({ sql }) => sql.exec(expire).toArray());
    await evict(id);
    await runDurableObjectAlarm(objectOf(id));
    await isGone(id);
    expect(await launch(2)).toMatchObject({ id, output: 2 });
  });

  test("that is lowered reaches older executions through the sweep", async () => {
    const { id } = await run([codeStep("a", "1")]);
    await untilIndexed(id, "success");
    setEnv({ RETENTION_DAYS: String(1 / DAY_MS) });
    await sweepAt(Date.now() + 600_000);
    await isGone(id);
  });

  test.each([
    [undefined, 30 * DAY_MS],
    ["7", 7 * DAY_MS],
    ["0", undefined],
    ["7 days", undefined],
  ])("of %j keeps for %j ms", (days, ms) => {
    expect(retentionMs({ RETENTION_DAYS: days })).toBe(ms);
  });
});

test("logs name the execution and the step, and hold none of its data", async () => {
  const lines = spy(console, "info").mockImplementation(() => {});
  const code = "export default ({ card }) => { throw new Error(card) }";
  const { id } = await run([{ name: "pay", action: { code }, input: { card: "@input" } }], { input: "4242-card" });
  const logged = lines.mock.calls.map(([line]) => JSON.parse(line)).filter(({ execution }) => execution === id);
  expect(logged).toMatchObject([
    { event: "attempt failed", step: "pay", attempt: 1 },
    { event: "execution ended", status: "error" },
  ]);
  expect(JSON.stringify(logged)).not.toContain("card");
});
