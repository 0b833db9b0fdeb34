import { expect, test } from "vitest";
import { Rig } from "../../support/engine/rig.ts";
import { code, tool, transformed, wait } from "../../support/engine/steps.ts";

test("early signals outlive a crash, and each is taken once, oldest first", () => {
  const steps = [tool("a"), wait("one", { dependsOn: ["a"] }), wait("two", { dependsOn: ["one"] })];
  const rig = new Rig({ steps, output: { got: ["@one.payload", "@two.payload"] } });
  const { signalId } = rig.signal("go", "first", { idempotencyKey: "k" });
  rig.crash();
  expect(rig.signal("go", "first again", { idempotencyKey: "k" }).signalId).toBe(signalId);
  rig.signal("go", "second");
  rig.crash();
  rig.finish("a", { value: 1 });
  expect(rig.output).toEqual({ got: ["first", "second"] });
});

test("a recorded result is not computed again", () => {
  const rig = new Rig({ steps: [code("a"), tool("b", { input: { a: "@a" } })] });
  rig.finish("a", { value: 1 });
  rig.crash();
  expect(rig.jobs).toEqual(["b"]);
  expect(rig.begin("b").input).toEqual({ a: 1 });
});

test("an unsafe call that is cut off is a failed attempt with an unknown outcome", () => {
  const rig = new Rig({ steps: [tool("pay")] });
  rig.begin("pay", "writes");
  rig.crash();
  expect(rig.execution.error).toMatch(/interrupted.*unknown/);
});

test("a safe call is repeated under its key without using an attempt, but not for ever", () => {
  const rig = new Rig({ steps: [tool("look")] });
  for (let crashes = 0; crashes < 3; crashes++) {
    rig.begin("look", "reads");
    rig.crash();
  }
  expect(new Set(rig.calls.map((call) => call.idempotencyKey)).size).toBe(1);
  expect(rig.execution.error).toContain("interrupted 3 times");
});

test("a safe call that is cut off three times uses one attempt, and code uses all", () => {
  const config = { maxAttempts: 2, backoffMs: 0 };
  const cutOff = (step, times) => {
    const rig = new Rig({ steps: [step] });
    for (let crashes = 0; crashes < times; crashes++) {
      // Sent directly, since the rig records no code. The runner does, once it suspects that code of a crash.
      rig.send({ type: "begin", job: { taskId: "a", token: rig.state.lastJobToken }, effect: "reads" });
      rig.crash();
    }
    return rig.execution.status;
  };
  expect(cutOff(tool("a", { config }), 5)).toBe("running");
  expect(cutOff(tool("a", { config }), 6)).toBe("error");
  expect(cutOff({ name: "a", action: { code: "export default () => 1" }, config }, 3)).toBe("error");
});

test("a transform never repeats its call: not after a crash, a failure or a resume", () => {
  const rig = new Rig({ steps: [transformed("pay", { config: { maxAttempts: 3 } })] });
  rig.finish("pay", { value: "receipt" });
  rig.crash();
  rig.finish("pay", { error: "typo" });
  expect(rig.execution.error).toContain("transformCode: typo");
  rig.resume();
  expect(rig.begin("pay")).toMatchObject({ type: "compute", input: "receipt" });
  expect(rig.calls).toHaveLength(1);
});

test("a full window goes on after a crash between an item's call and its transform", () => {
  const rig = new Rig({ steps: [transformed("each", { forEach: { ref: "@input" } })] }, { input: [1, 2] });
  rig.finish("each[0]", { value: "receipt" });
  rig.crash();
  expect(rig.jobs).toEqual(["each[0]"]);
});
