import { runInDurableObject } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import manual from "../../../docs/reference/language.md";
import { childStep, codeStep, gateStep, toolStep } from "../../support/steps.ts";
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
  unique,
} from "../../support/worker.ts";

const alarmOf = (id) => runInDurableObject(objectOf(id), (_, { storage }) => storage.getAlarm());
const idle = (id) => eventually(async () => expect(await alarmOf(id)).toBeNull());
const answer = ({ executionId, signalName }, approved = true) => send(executionId, signalName, { approved });
const steer = (verb, executionId) => call(`${verb}_EXECUTION`, { executionId });
const reaches = (id, item) => eventually(async () => expect((await read(id)).item).toMatchObject(item));
const undoneBy = (toolName, input = {}) => ({ compensate: { action: { toolName }, input } });

/** A parent whose child has made one call and stands at a gate. */
async function family(more = {}) {
  const outside = await connectOutside();
  const child = await save(
    [toolStep("make", "count", {}, undoneBy("destroy")), gateStep("ask", { dependsOn: ["make"] })],
    {
      output: "@make.n",
    },
  );
  const { id, waiting_for } = await run([childStep("sub", child, more)], { gateway_id: outside.id });
  return { outside, id, question: waiting_for[0] };
}

describe("a child", () => {
  test("shows its gate in the parent, waits without polling, and starts once across evictions", async () => {
    const { outside, id, question } = await family();
    expect(question).toMatchObject({ executionId: `${id}.1`, step: "ask", approval: true });
    for (const each of [id, question.executionId]) {
      await idle(each);
      await evict(each);
    }
    await answer(question);
    expect((await ended(id)).output).toBe(1);
    expect(await outside.calls()).toHaveLength(1);
  });

  test("shows a gate that is open beside other work, through any number of parents", async () => {
    const inner = await save([gateStep("ask"), { name: "nap", action: { sleepMs: 3_600_000 } }]);
    const id = await start([childStep("sub", await save([childStep("sub", inner)]))]);
    await reaches(id, { waiting_for: [{ executionId: `${id}.1.1`, step: "ask" }] });
  });

  test("that waits at a gate has all its parents listed as waiting, until it is answered", async () => {
    const inner = await save([gateStep("ask")]);
    const nap = { name: "nap", dependsOn: ["sub"], action: { sleepMs: 3_600_000 } };
    const id = await start([childStep("sub", await save([childStep("sub", inner)])), nap]);
    const where = { field: ["id"], operator: "eq", value: id };
    const isListed = (waiting) =>
      eventually(async () =>
        expect((await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { where })).items).toMatchObject([{ waiting }]),
      );
    await isListed(true);
    await answer((await settled(id)).waiting_for[0]);
    await isListed(false);
  });

  test("passes its failed items on to a gate in a later child", async () => {
    const rows = await save([codeStep("rows", "i.n.x.y", { n: "@item" }, { forEach: { ref: "@input.list" } })]);
    const steps = [
      childStep("load", rows, { input: { list: [1, 2] } }),
      childStep("review", await save([gateStep("ask")]), { dependsOn: ["load"] }),
    ];
    const warnings = [expect.stringMatching(/^Step "load": .* Step "rows": 2 of 2 items failed/)];
    expect(await run(steps)).toMatchObject({ warnings, waiting_for: [{ step: "ask", warnings }] });
  });

  test("passes its other warnings on to its parent, each once", async () => {
    const child = await save([codeStep("read", "1", { id: "@input.absent" })]);
    const { warnings } = await run([
      codeStep("list", "[1, 2]"),
      childStep("load", child, { forEach: { ref: "@list" } }),
    ]);
    expect(warnings).toEqual([expect.stringMatching(/^Step "load", in its child: Step "read": .*@input.absent/)]);
  });

  test("is cancelled and resumed with its parent, not replaced", async () => {
    const { outside, id, question } = await family();
    await steer("CANCEL", id);
    await reaches(question.executionId, { status: "cancelled" });
    await steer("RESUME", id);
    expect((await settled(id)).waiting_for).toMatchObject([{ executionId: question.executionId, step: "ask" }]);
    await answer(question);
    expect((await ended(id)).status).toBe("success");
    expect(await outside.calls()).toHaveLength(1);
  });

  test("is resumed by a retry, item by item", async () => {
    const outside = await connectOutside();
    const child = await save([
      toolStep("a", "count"),
      toolStep("b", "flaky", { key: "@input.key", failures: 1 }, { dependsOn: ["a"] }),
    ]);
    const more = { forEach: { ref: "@input" }, input: { key: "@item" }, config: { maxAttempts: 2, backoffMs: 1 } };
    const id = await start([childStep("sub", child, more)], { gateway_id: outside.id, input: ["x", "y"] });
    expect((await ended(id)).output).toEqual([{ attempt: 2 }, { attempt: 2 }]);
    expect(await outside.calls("count")).toHaveLength(2);
  });

  test("is rolled back with its parent", async () => {
    const { outside, id } = await family();
    await steer("ROLLBACK", id);
    await reaches(id, { rollback: { done: true, undone: ["sub"], failed: [] } });
    expect(await outside.calls("destroy")).toHaveLength(1);
  });

  test("that was never started leaves a rollback nothing to undo", async () => {
    const steps = [
      childStep("sub", await save([gateStep("ask")])),
      codeStep("bad", "1", {}, { forEach: { ref: "@input" } }),
    ];
    const { rollback } = await run(steps, { onFailure: "rollback" });
    expect(rollback).toEqual({ done: true, undone: [], failed: [], irreversible: [] });
  });

  test("of a dry run writes nothing", async () => {
    const outside = await connectOutside();
    const child = await save([toolStep("a", "destroy")]);
    expect((await run([childStep("sub", child)], { gateway_id: outside.id, mocks: {} })).error).toContain("dry run");
    expect(await outside.calls()).toEqual([]);
  });

  test("that starts itself stops at the depth limit", async () => {
    const id = unique("again");
    await save([childStep("sub", id)], { id });
    expect((await ended(await start([childStep("sub", id)]))).error).toContain("more than 16 deep");
  });
});

test("a sleep keeps its alarm across an eviction", async () => {
  const sleepUntil = Date.now() + 3_600_000;
  const id = await start([{ name: "nap", action: { sleepUntil } }]);
  await eventually(async () => expect(await alarmOf(id)).toBe(sleepUntil));
  await evict(id);
  expect((await read(id)).item.running_steps).toEqual(["nap"]);
  await eventually(async () => expect(await alarmOf(id)).toBe(sleepUntil));
});

test("a rollback goes on after a crash in the middle of an undo", async () => {
  const outside = await connectOutside();
  const steps = [
    codeStep("a", "1", {}, undoneBy("destroy")),
    codeStep("b", "2", { a: "@a" }, undoneBy("hold_read", { key: "undo" })),
  ];
  const { id } = await run(steps, { gateway_id: outside.id });
  await steer("ROLLBACK", id);
  await outside.called("hold_read");
  await crash();
  await outside.release("undo");
  await reaches(id, { rollback: { done: true, undone: ["b", "a"] } });
  expect(await outside.calls("destroy")).toHaveLength(1);
});

test("a catch goes on after a crash, and whoever waits is answered after it", async () => {
  const outside = await connectOutside();
  const handler = { action: { toolName: "hold_read" }, input: { key: "@ctx.error.step" } };
  const id = await start([toolStep("pay", "fail")], { gateway_id: outside.id, catch: handler });
  await outside.called("hold_read");
  await crash();
  const waiting = call("EXECUTION_WAIT", { executionId: id });
  await outside.release("pay");
  expect((await waiting).item).toMatchObject({ status: "error", catch: { done: true }, warnings: [] });
});

test("a catch may be a child workflow, and a parent waits for its child's catch", async () => {
  const outside = await connectOutside();
  const page = await save([toolStep("page", "echo", { text: "@input.step" })]);
  const handler = { action: { workflowId: page }, input: { step: "@ctx.error.step" } };
  const child = await save([toolStep("pay", "fail")], { catch: handler });
  expect((await run([childStep("sub", child)], { gateway_id: outside.id })).status).toBe("error");
  expect(await outside.calls("echo")).toHaveLength(1);
});

describe("the manual's example", () => {
  const examples = [...manual.matchAll(/^```json\n(.*?)^```/gms)].map(([, text]) => JSON.parse(text));

  /** The mock tools that stand for the manual's. Any other is `echo`. */
  const STAND_INS = {
    GET_STOCK: { toolName: "echo", transformCode: "export default () => ({ count: 20 })" },
    GET_QUOTE: { toolName: "echo", transformCode: "export default () => ({ price: 3 })" },
    LIST_ORDERS: {
      toolName: "echo",
      transformCode: "export default ({ cursor }) => ({ orders: [cursor ?? 'a'], next: cursor ? null : 'b' })",
    },
    ADD_REPLICA: { toolName: "count" },
    CHARGE: { toolName: "fail" },
  };

  function example(title) {
    const text = JSON.stringify(examples.find((workflow) => workflow.title === title));
    return JSON.parse(text, (_, value) =>
      value?.toolName ? (STAND_INS[value.toolName] ?? { toolName: "echo" }) : value,
    );
  }

  async function runExample(title, input) {
    const { steps, ...fields } = example(title);
    return run(steps, { ...fields, input, gateway_id: (await connectOutside()).id });
  }

  test.each([
    ["Check links", { urls: ["a", "b"] }, { output: { checked: 2, broken: 0 } }],
    ["Publish after an embargo", { at: "1970-01-01", id: 7 }, { output: { id: 7 } }],
    ["Route a ticket", { severity: 1 }, { output: "support", skipped_steps: ["page"] }],
    ["Double up to a target", { target: 10 }, { output: { size: 16, rounds: 4 } }],
    ["Invoice each customer", { customers: [{ id: "a", orders: [1, 2] }] }, { output: [{ to: "a", lines: 2 }] }],
    ["Read every page", {}, { output: ["a", "b"], warnings: [] }],
    ["Import contacts", { contacts: ["ada", "bo"] }, { output: [{ contacts: ["ada", "bo"] }] }],
    ["Scale and check", {}, { output: { n: 2 } }],
    ["Charge, or send an invoice", { login: "ada" }, { output: { note: expect.stringMatching(/not charged: ./) } }],
    ["Publish, and page someone if that fails", { id: 7 }, { output: { id: 7 } }],
    ["Open an account", { login: "ada" }, { status: "error", rollback: { done: true, undone: ["user"] } }],
  ])("%s runs", async (title, input, expected) => {
    expect(await runExample(title, input)).toMatchObject(expected);
  });

  test("Restock a product buys once it is approved", async () => {
    const { id, waiting_for } = await runExample("Restock a product", { sku: "tea" });
    expect(waiting_for).toMatchObject([{ message: "Buy 30 at 3 each?" }]);
    await idle(id);
    await evict(id);
    await answer(waiting_for[0]);
    expect((await ended(id)).output).toEqual({ sku: "tea", units: 30 });
  });

  test("Restock a shelf buys only what is approved", async () => {
    const { steps, ...fields } = example("Restock a product");
    await save(steps, { ...fields, id: "restock" });
    const { id, waiting_for } = await runExample("Restock a shelf", { skus: ["tea", "rice"] });
    await answer(waiting_for[0]);
    await answer(waiting_for[1], false);
    expect((await ended(id)).output).toEqual([{ sku: "tea", units: 30 }, null]);
  });

  test("Greet runs only once it is active", async () => {
    const { steps, ...fields } = example("Greet");
    const id = await save(steps, fields);
    await expect(call("WORKFLOW_RUN", { id })).rejects.toThrow("draft");
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { status: "active" } });
    expect((await call("WORKFLOW_RUN", { id })).item.output).toBe("Hello");
  });
});
