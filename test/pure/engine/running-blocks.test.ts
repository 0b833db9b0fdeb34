import { describe, expect, test } from "vitest";
import { rollbackReport } from "../../../src/engine/recovery/rollback-report.ts";
import { questionsOf } from "../../../src/engine/waits/questions.ts";
import { isBlocked } from "../../../src/engine/waits/waits.ts";
import { statusOf } from "../../../src/execution/views/status.ts";
import { stepResultOf } from "../../../src/execution/views/step-result.ts";
import { Rig } from "../../support/engine/rig.ts";
import { block, gate, subtask, tool, wait } from "../../support/engine/steps.ts";
import { play, type World } from "../../support/engine/world.ts";

const echo: World = { effect: "writes", answer: ({ input }) => ({ value: input }) };
const EACH = { forEach: { ref: "@input" } };
const DOWN = { error: "Down.", rejected: true };
const TWICE = { config: { maxAttempts: 2, backoffMs: 10 } };

const called = (rig: Rig): string[] => rig.calls.map(({ taskId }) => taskId);
const failing = (...ids: string[]): World => ({
  ...echo,
  answer: (turn) => (ids.includes(turn.taskId) ? DOWN : echo.answer(turn)),
});

describe("what the steps of a block read", () => {
  test("items, indexes and steps come from the nearest loop and run, through a crash", () => {
    const line = tool("line", {
      input: { who: "@customer.id", n: "@item", at: "@index", of: "@head.at", tax: "@tax" },
    });
    const lines = block("lines", [line], { forEach: { ref: "@item.orders" } });
    const customers = block("customers", [tool("head", { input: { at: "@index" } }), lines], {
      forEach: { ref: "@input", as: "customer", concurrency: 2 },
    });
    const input = [
      { id: "a", orders: [] },
      { id: "b", orders: [7] },
    ];
    const rig = new Rig({ steps: [tool("tax"), customers] }, { input });
    rig.finish("tax", { value: 10 });
    rig.finish("head[1]", { value: { at: 1 } });
    rig.crash();
    play(rig, echo);
    expect(rig.output).toEqual([[], [{ who: "b", n: 7, at: 0, of: 1, tax: 10 }]]);
    expect(stepResultOf(rig.state, "line[1][0]")).toMatchObject({ block_id: "lines[1][0]", input: { who: "b" } });
    expect(stepResultOf(rig.state, "line")).toEqual({ missing: expect.stringContaining("line[1][0]") });
  });

  test("a loop hands its previous output to its steps, and batches and errors are those of the run", () => {
    const rounds = block("rounds", [tool("page", { input: { after: "@ctx.previous.at", at: "@index" } })], {
      loop: { until: { ref: "@rounds.at", eq: 1 }, collect: true },
    });
    const risky = tool("risky", { config: { onError: "continue" } });
    const told = tool("told", { input: { error: "@ctx.errors.risky.message", some: "@some" } });
    const each = block("each", [risky, told], { forEach: { ref: "@input", batch: 2, as: "some" } });
    const rig = new Rig({ steps: [rounds, each] }, { input: [1, 2, 3] });
    play(rig, failing("risky[1]"));
    expect(rig.output).toEqual({
      rounds: [
        { after: null, at: 0 },
        { after: 0, at: 1 },
      ],
      each: [
        { error: null, some: [1, 2] },
        { error: "Down.", some: [3] },
      ],
    });
  });

  test("a bail in a block ends the execution with that step's output", () => {
    const steps = [block("each", [tool("a", { input: { n: "@item" }, bail: { ref: "@a.n", eq: 2 } })], EACH)];
    const rig = new Rig({ steps }, { input: [1, 2, 3] });
    play(rig, echo);
    expect([rig.output, called(rig)]).toEqual([{ n: 2 }, ["a[0]", "a[1]"]]);
  });

  test("a dry run takes a mock for a block, or for a step in one", () => {
    const steps = [block("whole", [tool("a")]), block("each", [tool("b")], EACH)];
    const rig = new Rig({ steps }, { input: [1, 2], mocks: { whole: "w", b: "b" } });
    expect(rig.output).toEqual({ whole: "w", each: ["b", "b"] });
  });
});

describe("a block that fails", () => {
  const pair = [tool("a"), tool("b", { dependsOn: ["a"] })];

  test("its retry keeps what succeeded, and the key of what failed", () => {
    const rig = new Rig({ steps: [block("both", pair, TWICE)] });
    play(rig, failing("b"));
    expect(called(rig)).toEqual(["a", "b", "b"]);
    expect(rig.calls[2]?.idempotencyKey).toBe(rig.calls[1]?.idempotencyKey);
    expect(rig.execution.error).toBe('Step "both" failed: Step "b" failed: Down.');
  });

  test("its retry runs only the items that failed or were not reached", () => {
    const each = tool("each", { ...EACH, config: { onError: "fail" } });
    const rig = new Rig({ steps: [block("all", [each], TWICE)] }, { input: [1, 2, 3] });
    rig.finish("each[0]", { value: 0 });
    rig.finish("each[1]", DOWN);
    play(rig, echo);
    expect(called(rig)).toEqual(["each[0]", "each[1]", "each[1]", "each[2]"]);
  });

  test("all its steps run again if verify rejected their work", () => {
    const rig = new Rig({ steps: [block("both", pair, { ...TWICE, verify: { ref: "@both.good" } })] });
    play(rig, echo);
    expect(called(rig)).toEqual(["a", "b", "a", "b"]);
  });

  test("its steps are kept if verify could not run", () => {
    const rig = new Rig({ steps: [block("both", pair, { ...TWICE, verify: subtask() })] });
    play(rig, failing("both verify"));
    expect(called(rig)).toEqual(["a", "b", "both verify", "both verify 2"]);
  });

  test("its timeout closes its waits, and a call under way counts for the next attempt", () => {
    const config = { ...TWICE.config, timeoutMs: 100 };
    const rig = new Rig({ steps: [block("both", [tool("slow"), wait("ask")], { config })] });
    rig.begin("slow");
    rig.tick(100);
    expect([...questionsOf(rig.state)]).toEqual([]);
    rig.tick(120);
    rig.finish("slow", { value: 1 });
    rig.tick(220);
    expect(called(rig)).toEqual(["slow"]);
    expect(rig.execution.error).toContain('The block timed out after 100 ms while "ask" was under way.');
  });

  test("a resume runs only the steps that failed or were not reached", () => {
    const rig = new Rig({ steps: [block("each", pair, EACH)] }, { input: [1, 2] });
    play(rig, failing("b[1]"));
    expect(statusOf(rig.state).warnings).toEqual([expect.stringContaining('each[1]: Step "b[1]" failed')]);
    expect(rig.resume().rerun).toEqual(["b[1]", "each[1]"]);
    play(rig, echo);
    expect(called(rig)).toEqual(["a[0]", "b[0]", "a[1]", "b[1]", "b[1]"]);
    expect(rig.output).toEqual([{}, {}]);
  });

  test("a rollback undoes a completed block by its compensate, and any other step by step", () => {
    const steps = [tool("a", { compensate: subtask() }), tool("b", { dependsOn: ["a"] })];
    const each = block("each", steps, { ...EACH, config: { onError: "fail" }, compensate: subtask() });
    const rig = new Rig({ steps: [each], onFailure: "rollback" }, { input: [1, 2] });
    play(rig, failing("b[1]"));
    expect(rollbackReport(rig.state)).toEqual({
      done: true,
      undone: ["a[1]", "each[0]"],
      failed: [],
      irreversible: [],
    });
  });

  test("the steps of a repeated block count towards the limit on items", () => {
    const steps = [
      block(
        "each",
        [..."abcde"].map((name) => tool(name)),
        EACH,
      ),
    ];
    const rig = new Rig({ steps }, { input: Array(10_000).fill(0) });
    expect(rig.execution.error).toContain("would run 60,000 items");
  });
});

describe("waits in a block", () => {
  test("each gate is answered by its id, and a no fails that item without a retry", () => {
    const steps = [gate("ok"), tool("pay", { dependsOn: ["ok"] })];
    const each = block("each", steps, { ...TWICE, forEach: { ref: "@input", concurrency: 2 } });
    const rig = new Rig({ steps: [each] }, { input: [1, 2] });
    expect(isBlocked(rig.state)).toBe(true);
    expect(rig.signal("go", { approved: true }).message).toContain("ok[0], ok[1]");
    rig.signal("go", { approved: false }, { stepId: "ok[0]" });
    rig.signal("go", { approved: true }, { stepId: "ok[1]" });
    play(rig, echo);
    expect(called(rig)).toEqual(["pay[1]"]);
    expect(rig.output).toEqual([null, {}]);
  });

  test("an early signal is kept only for a run that is to come", () => {
    const rig = new Rig({ steps: [block("each", [wait("ask")], EACH, "@ask.payload")] }, { input: [1, 2] });
    for (const stepId of ["ask[2]", "ask[0][0]"]) expect(rig.signal("go", 0, { stepId }).success).toBe(false);
    rig.signal("go", "second", { stepId: "ask[1]" });
    rig.signal("go", "first");
    expect(rig.output).toEqual(["first", "second"]);
  });
});
