import { expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { code, tool, wait } from "../../support/engine/steps.ts";

const each = (more = {}) => tool("each", { forEach: { ref: "@input.items", concurrency: 2 }, ...more });
const ITEMS = { input: { items: [1, 2, 3] } };

test("a step starts when its own dependencies end, whatever else is under way", () => {
  const rig = new Rig({ steps: [tool("slow"), tool("quick"), code("next", { input: { got: "@quick" } })] });
  rig.begin("slow");
  rig.finish("quick", { value: 1 });
  expect(rig.begin("next").input).toEqual({ got: 1 });
  rig.finish("next", { value: 2 });
  rig.finish("slow", { value: 3 });
  expect(rig.output).toEqual({ slow: 3, next: 2 });
});

test("forEach slides a window, keeps the input's order and gives null for a failed item", () => {
  const rig = new Rig({ steps: [each()] }, ITEMS);
  expect(rig.jobs).toEqual(["each[0]", "each[1]"]);
  rig.finish("each[1]", { error: "down" });
  expect(rig.jobs).toEqual(["each[0]", "each[2]"]);
  rig.finish("each[2]", { value: "c" });
  rig.finish("each[0]", { value: "a" });
  expect(rig.output).toEqual(["a", null, "c"]);
});

test("forEach gives [] for [], and fails on what is no array", () => {
  expect(new Rig({ steps: [each()] }, { input: { items: [] } }).output).toEqual([]);
  expect(new Rig({ steps: [each()] }, { input: { items: 7 } }).execution.error).toContain("needs an array");
});

test("with onError fail, a failed item fails the execution and no further item starts", () => {
  const rig = new Rig({ steps: [each({ config: { onError: "fail" } })] }, ITEMS);
  rig.finish("each[0]", { error: "down" });
  expect(rig.execution.error).toContain("each[0]: down");
  expect(rig.jobs).toEqual([]);
});

test("with onError continue, dependents read null", () => {
  const rig = new Rig({ steps: [tool("a", { config: { onError: "continue" } }), tool("b", { input: { a: "@a.x" } })] });
  rig.finish("a", { error: "down" });
  expect(rig.begin("b").input).toEqual({ a: null });
});

test("backoff doubles, with up to 10% of jitter, to five minutes at most, until the attempts run out", () => {
  const rig = new Rig({ steps: [tool("a", { config: { maxAttempts: 4, backoffMs: 100_000 } })] });
  for (const least of [100_000, 200_000, 300_000]) {
    rig.finish("a", { error: "down" });
    const { wakeAt = 0 } = rig;
    expect(wakeAt - rig.now).toBeGreaterThanOrEqual(least);
    expect(wakeAt - rig.now).toBeLessThanOrEqual(Math.min(least * 1.1, 300_000));
    rig.tick(wakeAt - 1);
    expect(rig.jobs).toEqual([]);
    rig.tick(wakeAt);
  }
  rig.finish("a", { error: "still down" });
  expect(rig.execution.error).toBe('Step "a" failed: still down');
});

test("Retry-After is honoured, and a final error is not tried again", () => {
  const rig = new Rig({ steps: [tool("a", { config: { maxAttempts: 3 } })] });
  rig.finish("a", { error: "busy", retryAfterMs: 9_000 });
  expect(rig.wakeAt).toBe(9_000);
  rig.tick(9_000);
  rig.finish("a", { error: "wrong", final: true });
  expect(rig.execution.status).toBe("error");
});

test("a delayed execution starts on time, and its deadline counts from then", () => {
  const rig = new Rig({ steps: [tool("a")], timeoutMs: 100 }, { startAt: 500 });
  rig.crash();
  expect([rig.execution.status, rig.jobs, rig.wakeAt]).toEqual(["enqueued", [], 500]);
  rig.tick(500);
  expect([rig.jobs, rig.wakeAt]).toEqual([["a"], 600]);
  rig.tick(600);
  expect(rig.execution.error).toContain("timed out");
});

test("a wait that has timed out takes no signal, even if the alarm is late", () => {
  const rig = new Rig({ steps: [wait("w", { config: { timeoutMs: 100 } })] });
  rig.now = 100;
  expect(rig.signal("go", 1)).toMatchObject({ success: false, fault: "conflict" });
  expect(rig.execution.error).toContain("timed out");
});

test("a payload that does not fit is refused, and the step goes on waiting", () => {
  const rig = new Rig({ steps: [wait("w", { outputSchema: { type: "number" } })] });
  expect(rig.signal("go", "text").fault).toBe("invalid");
  rig.signal("go", 1);
  expect(rig.output).toMatchObject({ payload: 1 });
});

test("bail ends the execution with the step's output only if its condition holds", () => {
  const steps = [tool("a", { bail: { ref: "@a", eq: "done" } }), tool("b", { dependsOn: ["a"] })];
  const [bails, goesOn] = [new Rig({ steps }), new Rig({ steps })];
  bails.finish("a", { value: "done" });
  goesOn.finish("a", { value: "more" });
  expect([bails.execution.status, bails.output, bails.jobs]).toEqual(["success", "done", []]);
  expect(goesOn.jobs).toEqual(["b"]);
});

test.each([
  ["failure", "error", (rig: Rig) => rig.finish("ender", { error: "down" })],
  ["bail", "success", (rig: Rig) => rig.finish("ender", { value: 1 })],
  ["cancel", "cancelled", (rig: Rig) => rig.cancel()],
])("%s starts nothing new and closes every wait, but records the call under way", (_, status, end) => {
  const steps = [tool("ender", { bail: true }), tool("busy"), tool("queued"), tool("next", { dependsOn: ["busy"] })];
  const rig = new Rig({ steps: [...steps, wait("w", { config: { timeoutMs: 50 } })] });
  rig.begin("busy");
  end(rig);
  expect(rig.jobs).toEqual(["busy"]);
  rig.finish("busy", { value: 1 });
  rig.crash();
  expect([rig.execution.status, rig.jobs, rig.wakeAt]).toEqual([status, [], undefined]);
  expect(["busy", "w"].map((id) => rig.state.tasks.get(id)?.state.status)).toEqual(["success", "cancelled"]);
  expect(rig.signal("go", 1).success).toBe(false);
});
