import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type CallLog, logCall, nextCallAt } from "../../../src/basics/rate.ts";
import { statusOf } from "../../../src/execution/views/status.ts";
import { stepResultOf } from "../../../src/execution/views/step-result.ts";
import { Rig } from "../../support/engine/rig.ts";
import { code, subtask, tool } from "../../support/engine/steps.ts";
import { play } from "../../support/engine/world.ts";

const echo = { effect: "reads", answer: ({ input }) => ({ value: input }) } as const;
const block = (name: string, steps: object[], more = {}) => ({ name, action: { steps }, ...more });
const range = (length: number) => Array.from({ length }, (_, index) => index);

describe("a loop that collects", () => {
  const pages = (loop = {}) =>
    tool("pages", {
      input: { cursor: "@ctx.previous.next" },
      loop: { until: { not: { ref: "@pages.next" } }, collect: true, ...loop },
    });

  test("gives every page, through a restart and a resume", () => {
    const rig = new Rig({ steps: [pages()], output: ["@pages", "@pages.length", "@pages.0.next"] });
    rig.finish("pages[0]", { value: { next: "b" } });
    rig.crash();
    rig.finish("pages[1]", { error: "Down." });
    rig.resume();
    rig.finish("pages[1]", { value: { next: null } });
    expect(rig.calls.map(({ input }) => input)).toEqual([{ cursor: null }, { cursor: "b" }, { cursor: "b" }]);
    expect(rig.output).toEqual([[{ next: "b" }, { next: null }], 2, "b"]);
  });

  test("gathers the rounds of a block, for each item around it", () => {
    const page = code("page", { input: { shop: "@item", page: "@index" } });
    const rounds = block("rounds", [page], { loop: { until: { ref: "@rounds.page" }, collect: true } });
    const steps = [
      block("shops", [rounds, code("last", { input: { of: "@rounds.1" } })], { forEach: { ref: "@input" } }),
    ];
    const rig = new Rig({ steps }, { input: ["a", "b"] });
    play(rig, echo);
    expect(statusOf(rig.state)).toMatchObject({
      output: [{ of: { shop: "a", page: 1 } }, { of: { shop: "b", page: 1 } }],
      warnings: [],
    });
  });

  test.each([
    ["c", [expect.stringContaining('Step "pages": The loop stopped at maxIterations (2) with "until" unmet')]],
    [null, []],
    [undefined, []],
  ])("warns at maxIterations only if until is unmet: %s", (next, warnings) => {
    const rig = new Rig({ steps: [pages({ maxIterations: 2 })] });
    rig.finish("pages[0]", { value: { next: "b" } });
    rig.finish("pages[1]", { value: { next } });
    expect(statusOf(rig.state)).toMatchObject({ status: "success", warnings });
  });

  test.each([
    [
      [{ next: "b" }, { next: "c" }],
      [{ next: "b" }, { next: "c" }],
    ],
    [{ next: "b" }, [{ next: "b" }]],
  ])("is mocked with its pages, or with one", (mock, output) => {
    const rig = new Rig({ steps: [pages()] }, { mocks: { pages: mock } });
    expect(statusOf(rig.state)).toMatchObject({ output, warnings: [] });
  });
});

describe("batches", () => {
  const batched = (ref: string, batch: number, input: object = { all: "@item" }) =>
    code("some", { forEach: { ref, batch }, input });

  test("are arrays to every path", () => {
    const input = { all: "@item", size: "@item.length", second: "@item.1", at: "@index" };
    const rig = new Rig({ steps: [batched("@input", 2, input)] }, { input: ["a", "b", "c"] });
    play(rig, echo);
    expect(rig.output).toEqual([
      { all: ["a", "b"], size: 2, second: "b", at: 0 },
      { all: ["c"], size: 1, at: 1 },
    ]);
  });

  test("can be named, and batched again within a block", () => {
    const inner = batched("@item", 2, { part: "@item", of: "@group.length" });
    const steps = [block("groups", [inner], { forEach: { ref: "@input", batch: 3, as: "group" } })];
    const rig = new Rig({ steps }, { input: range(4) });
    play(rig, echo);
    expect(rig.output).toEqual([
      [
        { part: [0, 1], of: 3 },
        { part: [2], of: 3 },
      ],
      [{ part: [3], of: 1 }],
    ]);
  });

  test("take a list beyond the limit on items", () => {
    const rig = new Rig({ steps: [batched("@input", 10_000, { size: "@item.length" })] }, { input: range(25_000) });
    play(rig, echo);
    expect(rig.output).toEqual([{ size: 10_000 }, { size: 10_000 }, { size: 5_000 }]);
  });

  test("are refused if too large to hold", () => {
    const rig = new Rig(
      { steps: [tool("rows", { forEach: { ref: "@input" } }), batched("@rows", 2)] },
      { input: [1, 2] },
    );
    for (const id of ["rows[0]", "rows[1]"]) rig.finish(id, { value: "x".repeat(5_000_000) });
    expect(() => rig.begin("some[0]")).toThrow("Make forEach.batch smaller.");
  });

  test("run again only where they held a failed item", () => {
    const steps = [tool("rows", { forEach: { ref: "@input" } }), batched("@rows", 2)];
    const rig = new Rig({ steps }, { input: range(4) });
    play(rig, { ...echo, answer: ({ taskId }) => (taskId === "rows[3]" ? { error: "Down." } : { value: 1 }) });
    expect(rig.resume().rerun).toEqual(["rows[3]", "some[1]"]);
  });
});

describe("a rate", () => {
  const rate = { calls: 2, perMs: 1_000 };
  const paced = (count: number, more = {}, config = {}) => {
    const step = tool("each", { forEach: { ref: "@input", concurrency: count }, config: { rate, ...config }, ...more });
    return new Rig({ steps: [step] }, { input: range(count) });
  };
  /** Runs to the end, and gives the time of each job. */
  function timesOf(rig: Rig): number[] {
    const times: number[] = [];
    const answer = () => ({ value: times.push(rig.now) });
    play(rig, { ...echo, answer });
    return times;
  }

  test("holds through a restart, and waiting uses no attempt and no timeout", () => {
    const rig = paced(5, {}, { timeoutMs: 10 });
    for (const id of rig.jobs) rig.finish(id, { value: 1 });
    rig.crash();
    expect([rig.jobs, rig.wakeAt]).toEqual([[], 1_000]);
    expect(stepResultOf(rig.state, "each[4]")).toMatchObject({ status: "waiting", attempts: 1 });
    expect(timesOf(rig)).toEqual([1_000, 1_000, 2_000]);
    expect(stepResultOf(rig.state, "each[4]")).toMatchObject({ status: "success", attempts: 1 });
  });

  test("counts a call from when it begins, however long it queued", () => {
    const rig = paced(3);
    rig.tick(5_000);
    expect(timesOf(rig)).toEqual([5_000, 5_000, 6_000]);
  });

  test("counts retries, and keeps their place in line through a restart", () => {
    const rig = paced(3, {}, { maxAttempts: 2, backoffMs: 0, rate: { ...rate, calls: 1 } });
    rig.finish("each[0]", { error: "Down." });
    rig.tick(1);
    rig.crash();
    expect(timesOf(rig)).toEqual([1_000, 2_000, 3_000]);
    expect(rig.calls.map(({ taskId }) => taskId)).toEqual(["each[0]", "each[1]", "each[2]", "each[0]"]);
  });

  test("holds through a cancel and a resume, and for undos", () => {
    const rig = paced(3, { compensate: subtask() });
    for (const id of rig.jobs) rig.finish(id, { value: 1 });
    rig.cancel();
    expect(rig.wakeAt).toBeUndefined();
    rig.resume();
    expect(timesOf(rig)).toEqual([1_000]);
    rig.rollBack();
    expect(timesOf(rig)).toEqual([1_000, 2_000, 2_000]);
  });

  test("is shared by all rounds of the block around its step", () => {
    const inner = tool("call", { forEach: { ref: "@input" }, config: { rate } });
    const steps = [block("each", [inner], { forEach: { ref: "@input", concurrency: 2 } })];
    const rig = new Rig({ steps }, { input: range(2) });
    rig.finish(rig.jobs[0], { value: 1 });
    rig.crash();
    expect(timesOf(rig)).toEqual([0, 1_000, 1_000]);
  });

  test("paces a block's attempts, whose timeout starts with their turn", () => {
    const action = { steps: [tool("a"), tool("b", { dependsOn: ["a"] })] };
    const rig = paced(2, { action }, { rate: { ...rate, calls: 1 }, timeoutMs: 10, maxAttempts: 2, backoffMs: 0 });
    rig.finish("a[0]", { error: "Down." });
    rig.crash();
    expect(timesOf(rig)).toEqual([1_000, 1_000, 2_000, 2_000]);
    expect(statusOf(rig.state)).toMatchObject({ status: "success", warnings: [] });
  });

  test("paces the starts of children", () => {
    const rig = paced(3, { action: { workflowId: "child" } });
    expect([rig.execution.children, rig.wakeAt]).toEqual([2, 1_000]);
    rig.tick(1_000);
    expect(rig.execution.children).toBe(3);
  });

  test("is never passed, is nearly reached, and needs only a short log", () => {
    const gaps = fc.array(fc.nat(30), { minLength: 200, maxLength: 400 });
    const rates = fc.record({ calls: fc.integer({ min: 1, max: 150 }), perMs: fc.integer({ min: 1, max: 5_000 }) });
    const property = fc.property(rates, gaps, (rate, gaps) => {
      let log: CallLog = [];
      const times: number[] = [];
      return gaps.every((gap) => {
        const wanted = (times.at(-1) ?? 0) + gap;
        const earliest = Math.max(wanted, (times.at(-rate.calls) ?? -Infinity) + rate.perMs);
        const at = Math.max(wanted, nextCallAt(rate, log, 0) ?? Infinity);
        times.push(at);
        log = logCall(rate, log, at);
        return at >= earliest && at <= earliest + rate.perMs / 50 && log.length <= 51;
      });
    });
    fc.assert(property, { seed: 1 });
  });
});
