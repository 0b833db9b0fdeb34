import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  crash,
  ended,
  eventually,
  evict,
  objectOf,
  read,
  run,
  save,
  send,
  settled,
  start,
  stepResult,
} from "../../support/worker.ts";

const alarmOf = (id) => runInDurableObject(objectOf(id), (_, { storage }) => storage.getAlarm());
const journalOf = (id) =>
  runInDurableObject(objectOf(id), (_, { storage }) => storage.sql.exec("SELECT * FROM journal").toArray());

describe("tool steps", () => {
  test.each([{ era: "2026" }, { era: "2025", sse: true, sessions: true, pageSize: 2, token: "a-long-token" }])(
    "share one handshake, and leave no session open: %j",
    async (options) => {
      const outside = await connectOutside(options);
      const steps = [toolStep("a", "count"), toolStep("b", "typed", { count: "@{a.n}0", label: "007" })];
      const { output } = await run(steps, { gateway_id: outside.id });
      expect(output).toEqual({ received: { count: 10, label: "007" } });
      expect(await outside.handshakes()).toBe(1);
      await eventually(async () => expect(await outside.openSessions()).toBe(0));
    },
  );

  test("go to connectionId before the gateway", async () => {
    const [gateway, other] = [await connectOutside(), await connectOutside()];
    await run([{ name: "a", action: { toolName: "count", connectionId: other.id } }], { gateway_id: gateway.id });
    expect([(await gateway.calls()).length, (await other.calls()).length]).toEqual([0, 1]);
  });

  test("explain a mistyped tool and a mistyped connection", async () => {
    const outside = await connectOutside();
    expect((await run([toolStep("a", "ecoh")], { gateway_id: outside.id })).error).toContain('Did you mean "echo"?');
    const { error } = await run([toolStep("a", "echo")], { gateway_id: `${outside.id}x` });
    expect(error).toContain(`Did you mean "${outside.id}"?`);
  });

  test("fail, naming the connection, when the server is not there", async () => {
    const outside = await connectOutside();
    await call("COLLECTION_CONNECTION_UPDATE", {
      id: outside.id,
      data: { url: new URL("/none/mcp", outside.mcpUrl).href },
    });
    const { status, error } = await run([toolStep("a", "echo")], { gateway_id: outside.id });
    expect([status, error]).toEqual(["error", expect.stringContaining(`Step "a" failed: Connection "${outside.id}"`)]);
  });

  test("time out", async () => {
    const outside = await connectOutside();
    const step = toolStep("slow", "hold", { key: "never" }, { config: { timeoutMs: 300 } });
    expect((await run([step], { gateway_id: outside.id })).error).toContain("timed out after 300 ms");
  });

  test("keep the tool's result when the transform fails, and do not call again", async () => {
    const outside = await connectOutside();
    const action = { toolName: "count", transformCode: "export default (r) => r.missing.deeper" };
    const { id, error } = await run([{ name: "a", action, config: { maxAttempts: 3 } }], { gateway_id: outside.id });
    expect(error).toContain("transformCode: TypeError");
    expect((await stepResult(id, "a")).tool_result).toEqual({ n: 1 });
    expect(await outside.calls()).toHaveLength(1);
  });
});

describe("secrets", () => {
  test("reach the server, and nothing that is stored or shown", async () => {
    const outside = await connectOutside({ token: "token-of-the-connection" });
    const steps = [
      toolStep("a", "echo", { key: "Bearer @secrets.API" }),
      codeStep("b", "(console.log(i.key), encodeURIComponent(i.key))", { key: "@secrets.API" }),
      toolStep("c", "fail", { message: "@secrets.API" }, { dependsOn: ["a", "b"] }),
    ];
    const { id, error } = await run(steps, { gateway_id: outside.id });
    expect((await outside.calls("echo"))[0].arguments).toEqual({ key: "Bearer s3cret/of the test" });
    expect(error).toBe('Step "c" failed: ***');
    expect(await stepResult(id, "a")).toMatchObject({ input: { key: "Bearer ***" }, output: { key: "Bearer ***" } });
    expect(JSON.stringify([await read(id), await journalOf(id)])).not.toMatch(/s3cret|token-of/);
  });

  test("that are not set fail the step, saying what to set", async () => {
    expect((await run([codeStep("a", "1", { key: "@secrets.APY" })])).error).toContain("SECRET_APY");
  });
});

describe("the object", () => {
  test("keeps a wait, an early signal and large text across an eviction", async () => {
    const text = `x${"😀".repeat(400_000)}`;
    const steps = [
      signalStep("first", "go"),
      signalStep("second", "more", { dependsOn: ["first"] }),
      codeStep("same", "i.a === i.b && i.a.length", { a: "@input.text", b: "@second.payload" }),
    ];
    const id = await start(steps, { input: { text } });
    await send(id, "more", text);
    await evict(id);
    await send(id, "go");
    expect((await ended(id)).output).toBe(text.length);
    const rowBytes = (await journalOf(id)).map((row) => new TextEncoder().encode(row.value ?? "").length);
    expect(Math.max(...rowBytes)).toBeLessThan(2_000_000);
  });

  test("goes on from its alarm after a crash, repeating only the call that is safe", async () => {
    const outside = await connectOutside();
    const steps = [
      toolStep("read", "hold_read", { key: "k", value: 1 }),
      toolStep("write", "hold", { key: "k" }, { config: { onError: "continue" } }),
    ];
    const id = await start(steps, { gateway_id: outside.id });
    await outside.called(undefined, 2);
    await crash();
    expect(await runDurableObjectAlarm(objectOf(id))).toBe(true);
    await outside.called("hold_read", 2);
    await outside.release("k");
    expect((await ended(id)).output).toEqual({ read: { value: 1 }, write: null });
    expect((await stepResult(id, "write")).error).toMatch(/interrupted.*outcome is unknown/);
    expect(await outside.calls("hold")).toHaveLength(1);
  });

  test("has an alarm only for its next timer while it waits, and none without one", async () => {
    const [untimed, timed] = [
      await start([signalStep("ask", "go")]),
      await start([signalStep("ask", "go", { config: { timeoutMs: 86_400_000 } })]),
    ];
    const since = (await stepResult(timed, "ask")).started_at_epoch_ms;
    await eventually(async () =>
      expect([await alarmOf(untimed), await alarmOf(timed)]).toEqual([null, since + 86_400_000]),
    );
  });

  test("answers and cancels between batches of a long run of code", async () => {
    const spin = "{ for (let n = 0; n < 2e5; n++); }";
    const each = { name: "each", action: { code: `export default () => ${spin}` }, forEach: { ref: "@input" } };
    const id = await start([each], { input: Array(10_000).fill(0) });
    expect((await call("CANCEL_EXECUTION", { executionId: id })).success).toBe(true);
    expect((await read(id)).step_results.length).toBeLessThan(10_000);
  });

  test("stores nothing when asked for an execution that does not exist", async () => {
    await expect(read("nobody")).rejects.toThrow('There is no execution "nobody"');
    const tables = await runInDurableObject(objectOf("nobody"), (_, { storage }) =>
      storage.sql.exec("SELECT name FROM sqlite_master WHERE name = 'journal'").toArray(),
    );
    expect(tables).toEqual([]);
  });
});

describe("a caller", () => {
  test("who waits is woken by the end", async () => {
    const outside = await connectOutside();
    const id = await start([toolStep("a", "hold", { key: "k", value: 7 })], { gateway_id: outside.id });
    const waiting = call("EXECUTION_WAIT", { executionId: id, waitMs: 600_000 });
    await outside.release("k");
    expect((await waiting).item.output).toEqual({ value: 7 });
  });

  test("who sends a signal can wait for what follows", async () => {
    const executionId = await start([signalStep("ask", "go"), codeStep("a", "i.n + 1", { n: "@ask.payload" })]);
    const signal = { executionId, signalName: "go", payload: 1, waitMs: 30_000 };
    expect(await call("SEND_SIGNAL", signal)).toMatchObject({ success: true, item: { status: "success", output: 2 } });
    expect(await call("SEND_SIGNAL", signal)).toEqual({
      success: false,
      fault: "conflict",
      message: expect.any(String),
    });
  });

  test("runs an edit at once, however often the old version ran", async () => {
    const id = await save([codeStep("a", "'old'")]);
    expect((await call("WORKFLOW_RUN", { id })).item.output).toBe("old");
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { steps: [codeStep("a", "'new'")] } });
    expect((await call("WORKFLOW_RUN", { id })).item.output).toBe("new");
  });

  test("is told what a signal step asks", async () => {
    const ask = { name: "ask", action: { signalName: "go", message: "Pay @input.sum?" }, input: { sum: "@input.sum" } };
    const { status, waiting_for } = await run([ask], { input: { sum: 5 } });
    expect(status).toBe("running");
    expect(waiting_for).toMatchObject([
      { step: "ask", kind: "signal", signalName: "go", message: "Pay 5?", input: { sum: 5 } },
    ]);
  });

  test("sees a large step output as its size, and reads it whole with GET_STEP_RESULT", async () => {
    const { id } = await run([
      codeStep("big", "(console.warn('mind'), 'x'.repeat(1e5))"),
      codeStep("n", "i.n", { n: "@big.length" }),
    ]);
    expect((await read(id)).step_results.map(({ output }) => output)).toEqual([
      { omitted: true, bytes: 100_002 },
      100_000,
    ]);
    expect(await stepResult(id, "big")).toMatchObject({
      status: "success",
      attempts: 1,
      output: "x".repeat(1e5),
      logs: [{ level: "warn", message: "mind" }],
    });
    await expect(stepResult(id, "bgi")).rejects.toThrow('Did you mean "big"?');
  });

  test("finds who did what in the audit log", async () => {
    const id = await start([signalStep("ask", "go")]);
    await call("CANCEL_EXECUTION", { executionId: id });
    await call("RESUME_EXECUTION", { executionId: id });
    await send(id, "go");
    const { events } = await read(id);
    expect(events.map(({ type }) => type)).toEqual(["created", "cancelled", "resumed", "signalled", "succeeded"]);
    expect(events[3]).toMatchObject({ by: "admin", signalName: "go", step: "ask" });
  });

  test("who repeats an idempotency key gets the same execution, unless the input differs", async () => {
    const args = { id: await save([codeStep("a", "Math.random()")]), idempotencyKey: "k", input: { n: 1 } };
    const [first, second] = await Promise.all([call("WORKFLOW_RUN", args), call("WORKFLOW_RUN", args)]);
    expect(second.item).toEqual(first.item);
    await expect(call("WORKFLOW_RUN", { ...args, input: { n: 2 } })).rejects.toThrow("another input");
  });

  test("runs the snapshot, whatever happens to the workflow", async () => {
    const workflow = await save([signalStep("ask", "go"), codeStep("a", "'old'", {}, { dependsOn: ["ask"] })]);
    const { id } = await call("COLLECTION_WORKFLOW_EXECUTION_CREATE", { workflow_collection_id: workflow });
    await call("COLLECTION_WORKFLOW_DELETE", { id: workflow });
    await send(id, "go");
    expect((await settled(id)).output).toBe("old");
    expect((await call("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId: id })).steps).toHaveLength(2);
    await eventually(async () => {
      const { items } = await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: workflow, status: "success" });
      expect(items).toMatchObject([{ id, title: "Test", output: "old" }]);
    });
  });
});

test("a workflow that is not stored has its warnings on the execution", async () => {
  const { warnings } = await run([{ name: "a", action: { sleepMs: 0 }, colour: "red" }]);
  expect(warnings).toEqual([expect.stringContaining('steps[0].colour: "colour" is ignored')]);
});

test.each([
  ["WORKFLOW_RUN", { id: "any", dryRun: true }, "with mocks"],
  ["WORKFLOW_RUN", { workflow_id: "any" }, 'with "id"'],
  ["COLLECTION_WORKFLOW_EXECUTION_CREATE", { workflow_id: "any", mocks: {} }, "call WORKFLOW_RUN"],
  ["STEP_SUBMIT", { executionId: "any", stepId: "a", output: 1 }, 'as "result"'],
  ["SEND_SIGNAL", { executionId: "any", signalName: "go", data: 1 }, 'into "payload"'],
])("%s refuses the guess in %j, which would be harmful to ignore", async (name, args, fix) => {
  await expect(call(name, args)).rejects.toThrow(fix);
});
