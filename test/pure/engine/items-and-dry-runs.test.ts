import { describe, expect, test } from "vitest";
import { statusOf } from "../../../src/execution/views/status.ts";
import { Rig } from "../../support/engine/rig.ts";
import { code, gate, subtask, tool, transformed, wait } from "../../support/engine/steps.ts";

const each = { forEach: { ref: "@input" } };

describe("failed items", () => {
  const WARNING = 'Step "rows": 2 of 3 items failed. The first, rows[1]: No such file.';
  function partly(): Rig {
    const steps = [
      tool("rows", each),
      code("sum", { input: { rows: "@rows" } }),
      gate("ask", { dependsOn: ["sum"] }),
      wait("aside"),
    ];
    const rig = new Rig({ steps }, { input: [1, 2, 3] });
    rig.finish("rows[0]", { value: 1 });
    rig.finish("rows[1]", { error: "No such file." });
    rig.finish("rows[2]", { error: "Down." });
    rig.finish("sum", { value: 1 });
    return rig;
  }

  test("warn on the execution, and at a gate that follows them at any distance", () => {
    const rig = partly();
    rig.crash();
    const { warnings, waiting_for } = statusOf(rig.state);
    expect(warnings).toEqual([WARNING]);
    expect(Object.fromEntries(waiting_for.map((question) => [question.step, question]))).toMatchObject({
      ask: { warnings: [WARNING] },
      aside: { warnings: [] },
    });
  });

  test("warn no more once a resume has mended them", () => {
    const rig = partly();
    rig.cancel();
    rig.resume();
    for (const id of ["rows[1]", "rows[2]", "sum"]) rig.finish(id, { value: 1 });
    expect(statusOf(rig.state)).toMatchObject({ warnings: [], waiting_for: [{ warnings: [] }, { warnings: [] }] });
  });
});

describe("a dry run", () => {
  const pay = code("pay", { dependsOn: ["a"] });
  const outputSchema = { properties: { n: { type: "number" } }, required: ["n"] };
  const dry = (step: object, mock: unknown, input: unknown = [1, 2]) =>
    new Rig({ steps: [step, pay] }, { input, mocks: { a: mock } });
  const outputOf = (step: object, mock: unknown) =>
    new Rig({ steps: [step] }, { input: [1, 2], mocks: { a: mock } }).output;

  test.each([
    ["a no", gate("a", { config: { onError: "continue" } }), { approved: false }, "rejected"],
    ["a no as a payload", gate("a"), { payload: { approved: false } }, "rejected"],
    ["no verdict", gate("a"), {}, '"approved": true'],
    ["a no for one item", gate("a", each), [{ approved: true }, { approved: false }], "a[1]: It was rejected"],
    ["too few verdicts", gate("a", each), [], "an answer for each item"],
    ["a payload that misses its schema", wait("a", { outputSchema }), { payload: {} }, "outputSchema"],
    ["a missing value in the input", tool("a", { input: { to: "Dear @input.name" } }), 1, "has no value"],
    ["one in a message", { name: "a", action: { signalName: "go", message: "Pay @input.sum?" } }, 1, "has no value"],
    ["one in a url", { name: "a", action: { url: "https://api.test/@input.id" } }, 1, "has no value"],
    [
      "one in an item",
      tool("a", { ...each, input: { to: "Dear @item.name" }, config: { onError: "fail" } }),
      [1, 2],
      "has no value",
    ],
    ["a forEach over no array", tool("a", { forEach: { ref: "@input.0" } }), [1], "needs an array"],
    ["an output that misses its schema", tool("a", { outputSchema }), { n: "1" }, "outputSchema"],
    [
      "a model's data that does",
      { name: "a", action: { prompt: "Count" }, outputSchema },
      { data: {} },
      "outputSchema",
    ],
    [
      "a verify that does not hold",
      { name: "a", action: { prompt: "Count" }, verify: { ref: "@a.text" } },
      { text: "" },
      "verify",
    ],
  ])("fails at %s", (_, step, mock, error) => {
    const rig = dry(step, mock);
    expect([rig.execution.error, rig.jobs]).toEqual([expect.stringContaining(error), []]);
  });

  test.each([
    ["a yes", gate("a"), { approved: true }, { signalName: "go", payload: { approved: true } }],
    [
      "a yes as a payload",
      gate("a"),
      { payload: { approved: true }, sentBy: "Ada" },
      { payload: { approved: true }, sentBy: "Ada" },
    ],
    ["a transform's output", transformed("a", { outputSchema }), { n: 1, more: 2 }, { n: 1, more: 2 }],
    ["items, each checked", tool("a", { ...each, outputSchema }), [{ n: 1 }, {}], [{ n: 1 }, null]],
    ["more items than the list has", tool("a", { ...each, input: { to: "No. @item" } }), [7, 8, 9], [7, 8, 9]],
    ["one output for every item", tool("a", each), 7, [7, 7]],
    ["the last output of a loop", tool("a", { loop: { until: { ref: "@a.n" }, delayMs: 9 } }), { n: 0 }, { n: 0 }],
  ])("takes %s", (_, step, mock, output) => {
    expect(outputOf(step, mock)).toMatchObject(output);
  });

  test("bails on a mock", () => {
    expect(dry(tool("a", { bail: { ref: "@a" } }), 1).execution).toMatchObject({ status: "success", bailedAt: "a" });
  });

  test("runs a verify that is code, and says that it left out one that looks outside", () => {
    const checked = dry(tool("a", { verify: { action: { code: "export default () => false" } } }), 1);
    checked.finish("a verify", { value: "Too few." });
    expect(checked.execution.error).toContain("verify: Too few.");
    const unchecked = dry(tool("a", { verify: subtask() }), 1);
    expect([unchecked.jobs, unchecked.execution.warnings]).toEqual([
      ["pay"],
      [expect.stringContaining("verify was not run")],
    ]);
  });
});

test('a forEach over a tool\'s result that is no array points to "result": "list"', () => {
  const errorAfter = (source: object) => {
    const rig = new Rig({ steps: [source, tool("b", { forEach: { ref: "@a" } })] });
    rig.finish("a", { value: { id: 1 } });
    return rig.execution.error;
  };
  expect(errorAfter(tool("a"))).toContain('"result": "list"');
  expect(errorAfter(code("a"))).toMatch(/is an object\.$/);
});

describe("an execution has 50,000 items and iterations", () => {
  const input = Array.from({ length: 10_000 }, (_, index) => index);
  const start = (count: number, more: (at: number) => object) =>
    new Rig({ steps: Array.from({ length: count }, (_, at) => tool(`s${at}`, more(at))) }, { input });
  const sameList = (at: number) => ({ ...each, dependsOn: at > 0 ? [`s${at - 1}`] : [] });
  const chained = (at: number) => ({ forEach: { ref: at > 0 ? `@s${at - 1}` : "@input" } });

  test.each([sameList, chained])("and more are refused before the first call", (more) => {
    expect(start(5, more).jobs).toEqual(["s0[0]"]);
    const rig = start(6, more);
    expect([rig.execution.error, rig.jobs]).toEqual([expect.stringMatching(/60,000 items .* limit is 50,000/), []]);
  });

  test("of which a branch that is not taken uses none, and a loop its share", () => {
    expect(start(9, (at) => ({ ...each, when: { ref: "@input.0", eq: at } })).jobs).toEqual(["s0[0]"]);
    const rig = start(6, (at) => (at < 5 ? each : { loop: { until: { ref: "@s5" } } }));
    expect(rig.execution.error).toContain("50,001");
  });
});
