import { expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { tool, wait } from "../../support/engine/steps.ts";

const lenient = { config: { onError: "continue" } };
const over = (name: string, ref: string, more = {}) =>
  tool(name, { forEach: { ref, concurrency: 2 }, input: { item: "@item" }, ...more });

test("the failed step and what read its null run again under new keys, and nothing else does", () => {
  const steps = [tool("a", lenient), tool("reader", { input: { a: "@a" } }), tool("after", { dependsOn: ["a"] })];
  const rig = new Rig({ steps });
  rig.finish("a", { error: "down" });
  rig.finish("reader", { value: "misled" });
  rig.finish("after", { value: "kept" });
  expect(rig.resume().rerun).toEqual(["a", "reader"]);
  rig.crash();
  rig.finish("a", { value: 1 });
  rig.finish("reader", { value: "right" });
  expect(rig.output).toEqual({ reader: "right", after: "kept" });
  expect(new Set(rig.calls.map((call) => call.idempotencyKey)).size).toBe(5);
});

test("one failed item reruns one item downstream", () => {
  const rig = new Rig({ steps: [over("a", "@input"), over("b", "@a")] }, { input: [1, 2] });
  rig.finish("a[0]", { error: "down" });
  for (const id of ["a[1]", "b[0]", "b[1]"]) rig.finish(id, { value: id });
  expect(rig.resume().rerun).toEqual(["a[0]", "b[0]"]);
  for (const id of ["a[0]", "b[0]"]) rig.finish(id, { value: "again" });
  expect(rig.output).toEqual(["again", "b[1]"]);
});

test("waits open again and the deadline starts afresh", () => {
  const rig = new Rig({ steps: [wait("w")], timeoutMs: 100 });
  rig.tick(150);
  rig.resume();
  expect([rig.execution.status, rig.wakeAt]).toEqual(["running", 250]);
  rig.signal("go", 1);
  expect(rig.execution.status).toBe("success");
});

test("a running execution, and one in which all went well, are refused", () => {
  const rig = new Rig({ steps: [tool("a")] });
  expect(rig.resume().fault).toBe("conflict");
  rig.finish("a", { value: 1 });
  expect(rig.resume().fault).toBe("conflict");
});

test("a call that is still under way is not made again", () => {
  const rig = new Rig({ steps: [tool("pay")] });
  rig.begin("pay");
  rig.cancel();
  rig.resume();
  rig.finish("pay", { value: 1 });
  expect([rig.output, rig.calls.length]).toEqual([1, 1]);
});

/** `b[1]` is under way while `a[0]`, on which it does not rely, runs again. */
function resumedUnderACall(config: object) {
  const rig = new Rig({ steps: [over("a", "@input"), over("b", "@a", { config })] }, { input: [1, 2] });
  rig.finish("a[0]", { error: "down" });
  rig.finish("a[1]", { value: "good" });
  rig.begin("b[1]");
  rig.cancel();
  rig.resume();
  return rig;
}

test("a retry reads its item while other items of the list run again", () => {
  const rig = resumedUnderACall({ maxAttempts: 2 });
  rig.finish("b[1]", { error: "down" });
  rig.tick(2_000);
  expect(rig.begin("b[1]").input).toEqual({ item: "good" });
});

test("with onError fail, an item that failed before its step was reached again fails the step", () => {
  const rig = resumedUnderACall({ onError: "fail" });
  rig.finish("b[1]", { error: "down" });
  rig.finish("a[0]", { value: "good" });
  expect([rig.execution.error, rig.jobs]).toEqual(['Step "b" failed: b[1]: down', []]);
});

test("with onError fail, the step fails even if that item was its last", () => {
  const steps = [tool("a", lenient), over("b", "@input", { dependsOn: ["a"], config: { onError: "fail" } })];
  const rig = new Rig({ steps }, { input: [1] });
  rig.finish("a", { error: "down" });
  rig.begin("b[0]");
  rig.cancel();
  rig.resume();
  rig.finish("b[0]", { error: "down" });
  rig.finish("a", { value: 1 });
  expect(rig.execution.error).toBe('Step "b" failed: b[0]: down');
});

const usage = { inputTokens: 1, outputTokens: 1, totalTokens: 2 };
const said = (text: string, toolCalls: object[] = []) => ({
  value: { turns: [{ role: "assistant", text, toolCalls }], usage },
});
const chat = { name: "chat", action: { prompt: "Pay.", tools: ["TOOL"] } };

test("a model's request that fails after a cancel is made again", () => {
  const rig = new Rig({ steps: [chat], output: "@chat.text" });
  rig.begin("chat reply", "reads");
  rig.cancel();
  rig.finish("chat reply", { error: "down" });
  expect(rig.resume().rerun).toEqual(["chat"]);
  rig.finish("chat reply", said("Paid."));
  expect(rig.output).toBe("Paid.");
});

test("a model's unsafe call that is cut off after a cancel is named, and made again under a new key", () => {
  const rig = new Rig({ steps: [chat] });
  rig.finish("chat reply", said("", [{ id: "1", name: "TOOL", arguments: {} }]));
  const { idempotencyKey } = rig.begin("chat tool 2", "writes");
  rig.cancel();
  rig.crash();
  expect(rig.resume().rerun).toEqual(["chat"]);
  expect(rig.begin("chat tool 2").idempotencyKey).not.toBe(idempotencyKey);
});

test("a delayed execution that is cancelled and resumed still starts at its time", () => {
  const rig = new Rig({ steps: [tool("a")], timeoutMs: 100 }, { startAt: 500 });
  rig.cancel();
  rig.tick(200);
  rig.resume();
  rig.crash();
  expect([rig.execution.status, rig.jobs, rig.wakeAt]).toEqual(["enqueued", [], 500]);
  rig.tick(500);
  expect([rig.jobs, rig.wakeAt]).toEqual([["a"], 600]);
});
