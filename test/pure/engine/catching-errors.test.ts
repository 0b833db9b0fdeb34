import { describe, expect, test } from "vitest";
import { phaseOf } from "../../../src/engine/children/parent.ts";
import { statusOf } from "../../../src/execution/views/status.ts";
import { stepResultOf } from "../../../src/execution/views/step-result.ts";
import { Rig } from "../../support/engine/rig.ts";
import { subtask, tool, wait } from "../../support/engine/steps.ts";

const CATCH = "workflow catch";
const lenient = { config: { onError: "continue" } };
const tell = subtask({ error: "@ctx.error" });

describe("@ctx.errors", () => {
  test("a reader waits for the step, and sees its message or null", () => {
    const told = tool("told", { input: { bad: "@ctx.errors.bad", good: "@ctx.errors.good.message" } });
    const rig = new Rig({ steps: [told, tool("bad", lenient), tool("good", lenient)] });
    rig.finish("bad", { error: "Card declined" });
    expect(rig.jobs).toEqual(["good"]);
    rig.finish("good", { value: 1 });
    rig.crash();
    expect(rig.begin("told").input).toEqual({ bad: { message: "Card declined" }, good: null });
  });

  test("in a block it is the error of the same iteration, and a block that fails lists its item", () => {
    const steps = [tool("try", lenient), tool("note", { input: { why: "@ctx.errors.try.message" } })];
    const each = { name: "each", forEach: { ref: "@input", concurrency: 2 }, action: { steps } };
    const rig = new Rig({ steps: [each], output: "@ctx.errors.each.items" }, { input: ["a", "b"] });
    rig.finish("try[0]", { error: "down" });
    rig.finish("try[1]", { value: 1 });
    expect([rig.begin("note[0]").input, rig.begin("note[1]").input]).toEqual([{ why: "down" }, { why: null }]);
    rig.finish("note[0]", { value: 1 });
    rig.finish("note[1]", { error: "full" });
    expect(rig.output).toEqual([{ index: 1, item: "b", message: 'Step "note[1]" failed: full' }]);
  });

  const secondTry = [
    tool("each", { forEach: { ref: "@input" } }),
    tool("again", { forEach: { ref: "@ctx.errors.each.items" }, input: { failed: "@item" } }),
  ];

  test("a forEach goes through the failed items, and a resume that mends them runs it afresh", () => {
    const rig = new Rig({ steps: secondTry }, { input: ["a", "b"] });
    rig.finish("each[0]", { value: 1 });
    rig.finish("each[1]", { error: "down" });
    expect(rig.begin("again[0]").input).toEqual({ failed: { index: 1, item: "b", message: "down" } });
    rig.finish("again[0]", { value: 2 });
    expect(rig.resume().rerun).toEqual(["each[1]", "again", "again[0]"]);
    rig.finish("each[1]", { value: 3 });
    expect([rig.execution.status, rig.output]).toEqual(["success", []]);
  });
});

describe("catch", () => {
  test("it runs once, after the rollback and through a restart, and the execution is over only then", () => {
    const steps = [tool("make", { compensate: subtask() }), tool("pay", { dependsOn: ["make"] })];
    const rig = new Rig({ steps, onFailure: "rollback", catch: tell });
    rig.finish("make", { value: 1 });
    rig.finish("pay", { error: "Card declined", rejected: true });
    expect(rig.jobs).toEqual(["make compensate"]);
    rig.finish("make compensate", { value: 1 });
    rig.crash();
    expect(rig.begin(CATCH).input).toEqual({ error: { step: "pay", message: "Card declined" } });
    expect(phaseOf(rig.state)).toBe("working");
    rig.finish(CATCH, { value: "sent" });
    rig.crash();
    expect([rig.jobs, phaseOf(rig.state)]).toEqual([[], "ended"]);
    expect(statusOf(rig.state)).toMatchObject({
      status: "error",
      error: 'Step "pay" failed: Card declined',
      rollback: { undone: ["make"], irreversible: [] },
      catch: { done: true },
      warnings: [],
    });
  });

  test("a failure inside a block is that of the block, and names the inner step", () => {
    const rig = new Rig({ steps: [{ name: "order", action: { steps: [tool("pay")] } }], catch: tell });
    rig.finish("pay", { error: "down" });
    expect(rig.begin(CATCH).input).toEqual({ error: { step: "order", message: 'Step "pay" failed: down' } });
  });

  test("at a deadline it does not wait for the call that was too slow", () => {
    const rig = new Rig({ steps: [tool("slow")], timeoutMs: 100, catch: tell });
    rig.begin("slow");
    rig.tick(100);
    expect(rig.begin(CATCH).input).toEqual({ error: { step: "slow", message: expect.stringContaining("deadline") } });
  });

  test("it has its own attempts, and its failure is a warning", () => {
    const rig = new Rig({ steps: [tool("a")], catch: subtask({}, { config: { maxAttempts: 2 } }) });
    rig.finish("a", { error: "down" });
    rig.finish(CATCH, { error: "busy" });
    rig.crash();
    rig.tick(2_000);
    rig.finish(CATCH, { error: "no such channel" });
    expect(statusOf(rig.state)).toMatchObject({
      error: 'Step "a" failed: down',
      catch: { done: true },
      warnings: [expect.stringMatching(/catch failed.*no such channel/)],
    });
  });

  test("a resume waits for it, and a further failure runs it again under a new key", () => {
    const rig = new Rig({ steps: [tool("a")], catch: tell });
    rig.finish("a", { error: "first" });
    const first = rig.begin(CATCH);
    expect(rig.resume()).toMatchObject({ success: false, fault: "conflict" });
    rig.finish(CATCH, { value: 1 });
    expect(rig.resume().rerun).toEqual(["a"]);
    rig.crash();
    expect(statusOf(rig.state).catch).toBeUndefined();
    rig.finish("a", { error: "second" });
    const second = rig.begin(CATCH);
    expect(second.input).toEqual({ error: { step: "a", message: "second" } });
    expect(second.idempotencyKey).not.toBe(first.idempotencyKey);
  });

  test("a cancel starts none, and stops one that is under way", () => {
    const cancelled = new Rig({ steps: [wait("w")], catch: tell });
    cancelled.cancel();
    expect([cancelled.jobs, phaseOf(cancelled.state)]).toEqual([[], "ended"]);

    const rig = new Rig({ steps: [tool("a")], catch: { action: { workflowId: "page" } } });
    rig.finish("a", { error: "down" });
    expect(rig.cancel().success).toBe(true);
    expect([...rig.state.outbox.values()].map(({ type }) => type)).toEqual(["run", "cancel"]);
    expect(statusOf(rig.state)).toMatchObject({ status: "error", catch: { done: true, cancelledBy: "test" } });
  });

  test("a dry run shows what it would be given, and calls nothing", () => {
    const rig = new Rig({ steps: [tool("a")], catch: tell }, { mocks: {} });
    rig.begin("a", "reads");
    rig.finish("a", { error: "down" });
    expect([rig.jobs, phaseOf(rig.state)]).toEqual([[], "ended"]);
    expect(stepResultOf(rig.state, CATCH)).toMatchObject({ input: { error: { step: "a", message: "down" } } });
    expect(rig.execution.warnings).toEqual(["The catch was not run, since this is a dry run."]);
  });
});
