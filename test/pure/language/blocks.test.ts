import { describe, expect, test } from "vitest";
import { childWorkflowsOf } from "../../../src/language/actions/action-calls.ts";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { stepsReadAsContent } from "../../../src/language/analysis/content-readers.ts";
import { formatProblem, validateWorkflow } from "../../../src/language/index.ts";
import { reviewWorkflow } from "../../../src/language/review/review.ts";
import { Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow, whyUnfinished } from "../../../src/language/validation/workflow.ts";

const tool = (name: string, input?: object, more?: object) => ({ name, action: { toolName: "T" }, input, ...more });
const block = (name: string, steps: unknown[], more?: object, output?: unknown) => ({
  name,
  action: { steps, output },
  ...more,
});
const each = (ref: string, as?: string) => ({ forEach: { ref, as } });
const workflowOf = (steps: unknown[], more?: object) => JSON.parse(JSON.stringify({ title: "t", steps, ...more }));
const errorsOf = (steps: unknown[]) => validateWorkflow(workflowOf(steps)).errors.map(formatProblem);
const nested = (depth: number): object => (depth === 0 ? tool("leaf") : block(`b${depth}`, [nested(depth - 1)]));

function valid(steps: unknown[]) {
  const { workflow, errors, warnings } = validateWorkflow(workflowOf(steps));
  expect([...errors, ...warnings]).toEqual([]);
  return workflow;
}

function analyze(steps: unknown[], more?: object) {
  const report = new Report();
  const analysis = analyzeWorkflow(examineWorkflow(workflowOf(steps, more), report), new Map(), report);
  return { ...analysis, errors: report.errors.map(formatProblem) };
}

describe("validation", () => {
  test("inner steps read their siblings, the steps outside, and the items around them", () => {
    const line = tool("line", { a: "@customer.id", b: "@item", c: "@index", d: "@tax", e: "@orders" });
    const lines = block("lines", [line], each("@item.orders"), { last: "@line", of: "@customer" });
    const poll = block("poll", [tool("ask", { n: "@index", c: "@ctx.previous" })], {
      loop: { until: { ref: "@poll" } },
    });
    valid([
      tool("tax"),
      block("customers", [tool("orders"), lines], each("@input.all", "customer")),
      tool("again", { id: "@customer.id" }, each("@input.all", "customer")),
      poll,
    ]);
  });

  test("inner steps are normalized like the others", () => {
    const steps = valid([
      block("b", [tool("my step", undefined, { when: null }), tool("c", {}, { dependsOn: ["my step"] })]),
    ]).steps;
    expect(steps[0].action.steps).toEqual([tool("my_step"), tool("c", {}, { dependsOn: ["my_step"] })]);
  });

  test('an item may be given the name "item", which it has anyway', () => {
    expect(valid([tool("x", { v: "@item" }, each("@input.a", "item"))]).steps[0].forEach).toEqual({ ref: "@input.a" });
  });

  const b = block("b", [tool("inner")]);
  const ask = { name: "ask", action: { prompt: "Hi" } };
  test.each<[unknown[], RegExp]>([
    [[b, tool("x", { v: "See @inner.id" })], /^steps\[1\].input.v: .* inside the block "b".*"output", and read "@b"/],
    [[b, block("c", [tool("x", { v: "@inner" })])], /^steps\[1\].action.steps\[0\].input.v: .* inside the block "b"/],
    [[block("a", [b], {}, "@inner")], /^steps\[0\].action.output: .* inside the block "b"/],
    [[{ ...b, loop: { until: { ref: "@inner.done" } } }], /^steps\[0\].loop.until.ref: .* inside the block "b"/],
    [[b, tool("x", {}, { dependsOn: ["inner"] })], /dependsOn\[0\]: .* Name "b" instead/],
    [
      [block("b", [ask]), { name: "x", action: { prompt: "?", continueFrom: "ask" } }],
      /continueFrom: .* inside a block/,
    ],
    [[block("b", [tool("x", { v: "@b" })])], /steps\[0\].input.v: "@b" names the block around this step/],
    [[block("b", [tool("inner"), tool("x", { v: "@iner.x" })])], /Did you mean "@inner.x"/],
    [[b, tool("inner")], /^steps\[1\].name: .* of steps\[0\].action.steps\[0\]. Names are unique/],
    [[block("b", [tool("x", { v: "@y" }), tool("y", { v: "@x" })])], /^steps\[0\].action.steps\[0\]: .*x → y → x/],
    [[block("b", [tool("x", { v: "@y" })]), tool("y", { v: "@b" })], /b → y → b/],
    [[block("b", [tool("x", { v: "@item" })])], /only within an iteration of forEach/],
    [[block("b", [tool("x", { v: "@ctx.previous" })], each("@input.a"))], /only within an iteration of a loop/],
    [[{ ...b, ...each("@input.a", "row") }, tool("x", { v: "@row" })], /"@row" is the item of "b"/],
    [[tool("x", {}, each("@row.list", "row"))], /forEach.ref: "@row.list" is the item of "x"/],
    [[{ ...b, ...each("@input.a", "inner") }], /forEach.as: "inner" is also the name of the step/],
    [[tool("x", {}, each("@input.a", "ctx"))], /reserved/],
    [[tool("x", {}, each("@input.a", "@row"))], /without "@"/],
    [[block("b", [tool("x", {}, each("@input.a", "row"))], each("@input.a", "row"))], /already names the item/],
    [[{ ...b, input: { a: 1 } }], /^steps\[0\].input: A block takes no input/],
    [[block("b", [tool("x")], {}, "@secrets.KEY")], /would be shown or stored/],
    [[block("b", [tool("x", {}, { connectionId: "c" })])], /Move it into "action"/],
    [[block("b", [{ name: "x", action: { code: "1" } }])], /steps\[0\].action.code: .*no default export/],
    [[block("b", [7])], /^steps\[0\].action.steps\[0\]: Found 7/],
    [[{ name: "b", action: { steps: "x" } }], /^steps\[0\].action.steps: .*Expected an array/],
    [[tool("x", {}, { compensate: { action: { steps: [] } } })], /compensate.action: .*one of these keys/],
  ])("refuses case %# with one error", (steps, expected) => {
    expect(errorsOf(steps)).toEqual([expect.stringMatching(expected)]);
  });

  test("blocks nest 8 deep, and their steps count", () => {
    const full = (count: number) => [
      block(
        "b",
        Array.from({ length: count - 1 }, (_, i) => tool(`s${i}`)),
      ),
    ];
    expect([errorsOf([nested(8)]), errorsOf(full(1000))]).toEqual([[], []]);
    expect(errorsOf([nested(9)])).toEqual([expect.stringContaining("deeper than the limit of 8 blocks")]);
    expect(errorsOf(full(1001))).toEqual([expect.stringContaining("1,001 steps; the limit is 1,000")]);
  });

  test("an empty block may be saved, but not run", () => {
    expect(whyUnfinished(valid([block("a", [block("b", [])])]))).toMatch(/"b" is a block with no steps/);
  });
});

describe("analysis", () => {
  const typed = { outputSchema: { type: "object", properties: { total: { type: "number" } } } };

  test("a block waits for what its steps read, and has a graph of its own", () => {
    const { edges, blocks, mermaid } = analyze([
      tool("a"),
      block("b", [tool("x", { v: "@a" }), tool("y", { v: "@x" })]),
    ]);
    expect(edges).toEqual([["a", "b"]]);
    expect(blocks).toEqual({ b: { levels: [["x"], ["y"]], edges: [["x", "y"]] } });
    expect(mermaid.split("\n").slice(1)).toEqual([
      '  s0["a"]',
      '  subgraph s1["b"]',
      '    s2["x"]',
      '    s3["y"]',
      "    s2 --> s3",
      "  end",
      "  s0 --> s1",
    ]);
  });

  test.each([undefined, "@x", { total: "@x.total" }])("the shape of the output %j is known outside", (output) => {
    const steps = [block("b", [tool("x", {}, typed)], each("@input.a"), output), tool("y", { v: "@b[0].totl" })];
    expect(analyze(steps).errors).toEqual([expect.stringMatching(/Did you mean "total"/)]);
  });

  test.each(["@item.totl", "@row.totl"])("the shape of %s is known inside", (v) => {
    const steps = [
      tool("rows", {}, { ...typed, ...each("@input.a") }),
      block("b", [block("c", [tool("x", { v })])], each("@rows", "row")),
    ];
    expect(analyze(steps).errors).toEqual([expect.stringMatching(/steps\[0\].input.v: .*Did you mean "total"/)]);
  });

  test("finds child workflows and readers of content blocks", () => {
    const child = { name: "child", action: { workflowId: "w" }, input: { a: "@x[0].text", b: "@row[0].text" } };
    const { workflow } = validateWorkflow(
      workflowOf([tool("rows", {}, each("@input.a")), block("b", [tool("x"), child], each("@rows", "row"))]),
    );
    expect(childWorkflowsOf(workflow)).toEqual(["w"]);
    expect([...stepsReadAsContent(workflow)]).toEqual(["x", "rows"]);
  });
});

describe("the review", () => {
  const gate = { name: "gate", action: { signalName: "ok", approval: true } };
  const drop = (...dependsOn: string[]) => ({
    name: "drop",
    action: { toolName: "DELETE" },
    input: { id: "@input.id" },
    dependsOn,
  });
  const review = (steps: unknown[]) => reviewWorkflow(valid(steps), new Map());
  const kindsOf = (steps: unknown[]) => review(steps).findings.map(({ kind }) => kind);

  test.each<[string, unknown[], boolean]>([
    ["no gate", [block("b", [drop()])], false],
    ["a gate beside it", [block("b", [gate, drop("gate")], each("@input.a"))], true],
    ["a gate before its block", [gate, block("b", [block("c", [drop()])], { dependsOn: ["gate"] })], true],
    ["a gate in an earlier block", [block("b", [block("c", [gate])]), drop("b")], true],
    ["a gate that may be skipped", [block("b", [{ ...gate, when: { ref: "@input.a" } }]), drop("b")], false],
    ["a gate in a block that repeats", [block("b", [gate], each("@input.a")), drop("b")], false],
    ["a gate in a block that may fail", [block("b", [gate], { config: { onError: "continue" } }), drop("b")], false],
  ])("judges a destructive step with %s", (_, steps, isGuarded) => {
    expect(kindsOf(steps).includes("ungated_destructive")).toBe(!isGuarded);
  });

  test("follows a delete out of one block and into another", () => {
    const steps = [block("a", [drop()]), block("b", [tool("use", { id: "@input.id" })], { dependsOn: ["a"] })];
    expect(review(steps).findings).toContainEqual(expect.objectContaining({ kind: "delete_then_use", step: "use" }));
    expect(review(steps).summary).toMatchObject({ total_steps: 4, destructive_steps: 1, writing_steps: 1 });
  });

  test("takes a block's compensate for its steps, and its last signal as read", () => {
    const signal = { name: "ask", action: { signalName: "s" } };
    expect(kindsOf([block("b", [drop()], { compensate: { action: { toolName: "T" } } })])).not.toContain(
      "no_compensate",
    );
    expect(kindsOf([block("b", [signal])])).toEqual([]);
    expect(kindsOf([block("b", [signal], {}, 1)])).toEqual(["unread_signal"]);
  });
});
