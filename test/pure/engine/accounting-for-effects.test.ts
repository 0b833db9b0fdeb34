import { describe, expect, test } from "vitest";
import type { StoredTask } from "../../../src/engine/state/codec.ts";
import { KEYS } from "../../../src/engine/state/records.ts";
import { statusOf } from "../../../src/execution/views/status.ts";
import { Rig } from "../../support/engine/rig.ts";
import { subtask, tool, transformed } from "../../support/engine/steps.ts";
import { play } from "../../support/engine/world.ts";

const TIMED_OUT = { error: "The call timed out after 5 ms." };
const REJECTED = { error: "No.", rejected: true };
const NOTHING = { done: true, undone: [], failed: [], irreversible: [] };
const outputSchema = { properties: { id: { type: "string" } }, required: ["id"] };
const byId = { compensate: subtask({ id: "@a.id" }) };
const twice = { config: { maxAttempts: 2, backoffMs: 1 } };

/** Rolls back from storage alone, with undos that work. */
function rollBack(rig: Rig) {
  rig.crash();
  rig.rollBack();
  play(rig, { effect: "writes", answer: () => ({ value: null }) });
  const { rollback, warnings } = statusOf(rig.state);
  return {
    rollback,
    warnings,
    undos: rig.calls.filter(({ taskId }) => taskId.endsWith("compensate")).map(({ input }) => input),
  };
}

describe("a call that went through, in a step that failed,", () => {
  test("is compensated with the output that missed its schema", () => {
    const rig = new Rig({ steps: [tool("a", { outputSchema, ...byId })] });
    rig.finish("a", { value: { id: 7 } });
    expect(rollBack(rig)).toEqual({ rollback: { ...NOTHING, undone: ["a"] }, undos: [{ id: 7 }], warnings: [] });
  });

  test("is compensated with what its transform made, never with the tool's own result", () => {
    const rig = new Rig({ steps: [transformed("a", { outputSchema, ...byId })] });
    rig.finish("a", { value: { id: "request" } });
    rig.finish("a", { value: { id: 7 } });
    expect(rollBack(rig).undos).toEqual([{ id: 7 }]);
  });

  test.each([
    ["its transform threw", transformed, [{ value: { id: "request" } }, { error: "It threw." }]],
    ["its output is too large", tool, [{ value: { id: "x".repeat(9_000_000) } }]],
    ["its output lacks the id", tool, [{ value: {} }]],
  ])("is named if %s, and compensated only if that needs no output", (_, kind, outcomes) => {
    const reportWith = (compensate: object) => {
      const rig = new Rig({ steps: [kind("a", { outputSchema, ...compensate })] });
      for (const outcome of outcomes) rig.finish("a", outcome);
      return rollBack(rig);
    };
    expect(reportWith(byId)).toEqual({
      rollback: { ...NOTHING, irreversible: ["a"] },
      undos: [],
      warnings: [expect.stringContaining("lacks what compensate reads")],
    });
    expect(reportWith({}).rollback).toEqual({ ...NOTHING, irreversible: ["a"] });
    expect(reportWith({ compensate: subtask() }).rollback).toEqual({ ...NOTHING, undone: ["a"] });
  });
});

describe("a call with an unknown outcome", () => {
  const NAMED = { ...NOTHING, irreversible: ["a"], uncertain: ["a"] };

  test.each([
    ["writes", [TIMED_OUT], NAMED],
    ["idempotent", [TIMED_OUT], NAMED],
    ["reads", [TIMED_OUT], NOTHING],
    ["writes", [REJECTED, REJECTED], NOTHING],
    ["writes", [TIMED_OUT, REJECTED], NAMED],
    ["writes", [TIMED_OUT, { value: 1 }], { ...NAMED, undone: ["a"] }],
    ["idempotent", [TIMED_OUT, { value: 1 }], { ...NOTHING, undone: ["a"] }],
  ] as const)("is named, and not compensated: one that %s, after %j", (effect, outcomes, report) => {
    const rig = new Rig({ steps: [tool("a", { ...twice, compensate: subtask() })] });
    for (const outcome of outcomes) {
      rig.tick(rig.wakeAt ?? 0);
      rig.begin("a", effect);
      rig.finish("a", outcome);
    }
    expect(rollBack(rig).rollback).toEqual(report);
  });

  test("is named item by item, after a crash too", () => {
    const rig = new Rig({ steps: [tool("a", { forEach: { ref: "@input" } })] }, { input: [1, 2] });
    rig.finish("a[0]", REJECTED);
    rig.begin("a[1]");
    expect(rollBack(rig).rollback).toEqual({ ...NAMED, uncertain: ["a[1]"] });
  });

  test.each([
    [TIMED_OUT, NAMED],
    [REJECTED, NOTHING],
  ])("is told from its error where the first release stored it: %j", (outcome, report) => {
    const rig = new Rig({ steps: [tool("a")] });
    rig.finish("a", outcome);
    const { effect: _, uncertain: __, ...record } = rig.store.record(KEYS.task("a")) as StoredTask;
    rig.store.write([{ key: KEYS.task("a"), record }]);
    expect(rollBack(rig).rollback).toEqual(report);
  });
});

test("a result that a retry or a resume replaced is named", () => {
  const retried = new Rig({ steps: [tool("a", { ...twice, ...byId, verify: { ref: "@a.id", gt: 1 } })] });
  retried.finish("a", { value: { id: 1 } });
  play(retried, { effect: "writes", answer: () => ({ value: { id: 2 } }) });
  const resumed = new Rig({ steps: [tool("a", { outputSchema, ...byId })] });
  resumed.finish("a", { value: { id: 1 } });
  resumed.resume();
  resumed.finish("a", { value: { id: "2" } });
  for (const rig of [retried, resumed]) {
    expect(rollBack(rig)).toMatchObject({
      rollback: { undone: ["a"], irreversible: ["a"] },
      warnings: [expect.stringContaining("replaced a result")],
    });
  }
});

test("a notice that was sent is named, though its wait never ended", () => {
  const rig = new Rig({ steps: [{ name: "ask", action: { signalName: "go", notify: subtask() } }] });
  rig.finish("ask notify", { value: 1 });
  expect(rollBack(rig).rollback).toEqual({ ...NOTHING, irreversible: ["ask"] });
});

test("what a child left when it rolled itself back is named by its parent", () => {
  const rig = new Rig({ steps: [{ name: "sub", action: { workflowId: "other" } }] });
  const ended = { phase: "ended", status: "error", rollback: NOTHING, effects: { uncertain: true } } as const;
  rig.send({ type: "child", report: { taskId: "sub", ticket: 1, ...ended } });
  expect(rollBack(rig).rollback).toEqual({ ...NOTHING, irreversible: ["sub"], uncertain: ["sub"] });
});
