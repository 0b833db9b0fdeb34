import { createScheduledController, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Allowance } from "../../src/execution/allowance.ts";
import { executionAt } from "../../src/execution/execution-at.ts";
import { retentionMs } from "../../src/execution/retention.ts";
import worker from "../../src/index.ts";
import { loadSandbox } from "../../src/sandbox/sandbox.ts";
import { codeStep, signalStep, toolStep } from "../support/steps.ts";
import {
  connectOutside,
  crash,
  ended,
  eventually,
  evict,
  objectOf,
  read,
  request,
  run,
  send,
  start,
  stepResult,
} from "../support/worker.ts";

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
    const { charge } = Allowance.prototype;
    // Makes everything dear, so that seven items are enough.
    spy(Allowance.prototype, "charge").mockImplementation(function (cost) {
      charge.call(this, (cost.calls && price.calls) || (cost.workMs >= 0.2 && price.workMs) ? price : {});
    });
    const renewals = spy(Allowance.prototype, "renew");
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
