import { describe, expect, test } from "vitest";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { declaredTypes } from "../../../src/language/analysis/declared-types.ts";
import { riskOf } from "../../../src/language/review/risk.ts";
import { formatProblem, Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";

const [string, number] = [{ type: "string" }, { type: "number" }];
const object = (properties, more = {}) => ({ type: "object", properties, ...more });
const typed = (name, types, more = {}) => ({ name, action: { code: `${types}; export default () => 1` }, ...more });

function analyze(steps, tools = {}, more = {}) {
  const report = new Report();
  const workflow = examineWorkflow({ title: "T", steps, ...more }, report);
  const analysis = analyzeWorkflow(workflow, new Map(Object.entries(tools)), report);
  return { ...analysis, errors: report.errors.map(formatProblem), warnings: report.warnings.map(formatProblem) };
}

const verdict = ({ errors, warnings }) => (errors.length > 0 ? "error" : warnings.length > 0 ? "warning" : "fine");

test("a step's name stays text in Mermaid", () => {
  const { mermaid } = analyze([codeStep("end", "1"), codeStep('a_b"]<i>', "1", { x: "@end" })]);
  expect(mermaid).toBe('flowchart TD\n  s0["end"]\n  s1["a_b#34;#93;#60;i#62;"]\n  s0 --> s1');
});

test.each([
  [
    "{ a: string; 'b c'?: number[] }",
    object({ a: string, "b c": { type: "array", items: number } }, { required: ["a"] }),
  ],
  ["'a' | 'b'", { type: "string", enum: ["a", "b"] }],
  ["string | null", { anyOf: [string, { type: "null" }] }],
  ["readonly [string, n?: number]", { type: "array", items: [string, number], additionalItems: false }],
  ["Record<string, number>", { type: "object", additionalProperties: number }],
  ["{ next?: Output }", object({ next: { $ref: "#" } })],
  ["Row; type Row = string", { $ref: "#/$defs/Row", $defs: { Row: string } }],
  ["Pick<Date, 'getTime'>", {}],
  ["{{", undefined],
])("type Output = %s becomes a schema", (type, schema) => {
  expect(declaredTypes(`export type Output = ${type}`).output).toEqual(schema);
});

describe("reference paths", () => {
  const types = `interface Base { total: number } interface Row { title: string; rows: Row[] }
    interface Output extends Base { rows: Row[]; tags: Record<string, string>; any: { a: 1 } | { b: 2 } | null }`;
  const sources = [
    typed("a", types),
    typed("each", types, { forEach: { ref: "@input.list" } }),
    typed("vague", "interface Output extends Omit<X, 'y'> { total: number }"),
    typed("circle", "type Output = A; type A = Output | A"),
    codeStep("cut", "1", {}, { outputSchema: object({ kept: string }) }),
    signalStep("ask", "go", { outputSchema: object({ answer: string }) }),
    toolStep("tool", "T"),
    { name: "made", action: { toolName: "T", transformCode: "export default (r) => r" } },
    { name: "raw", action: { toolName: "T", result: "content" } },
  ];
  const tool = { outputSchema: object({ found: string }, { additionalProperties: false }) };
  const input_schema = object({ list: { type: "array", items: object({ email: string }) } });
  const read = (x, more = {}) =>
    analyze([...sources, codeStep("z", "1", { x }, more)], { tool, made: tool, raw: tool }, { input_schema });

  test.each(
    Object.entries({
      fine: `@a.total @a.rows.0.rows[1].title.length @a.tags.x @a.any.b @each.0.rows.0.title @each.length @vague.totals
        @circle.x @ask.payload.answer @tool.found @made.other @raw.0.text bob@input.lists`,
      warning: "@a.other @a.total.x @input.other",
      error:
        "@a.totl @each.0.rows.0.titel @cut.other @ask.answer @ask.payload.other @tool.other @raw.found @input.lsit",
    }).flatMap(([expected, references]) => references.split(/\s+/).map((reference) => [reference, expected])),
  )("%s: %s", (reference, expected) => {
    expect(verdict(read(reference))).toBe(expected);
  });

  test("@item is an item of the list, and the list must be one", () => {
    expect(read("To @item.emial", { forEach: { ref: "@input.list" } }).errors).toEqual([
      'steps[9].input.x: "@item.emial" reads "emial", which its source does not declare. Did you mean "email"?',
    ]);
    expect(read(1, { forEach: { ref: "@cut.kept" } }).errors).toEqual([expect.stringContaining("Refer to an array")]);
  });
});

describe("arguments", () => {
  const properties = {
    count: { type: "integer" },
    mode: { enum: ["a", "b"] },
    rows: { items: object({ title: string }) },
  };
  const t = { inputSchema: object(properties, { required: ["count"] }) };
  const input_schema = object({ text: string, list: { type: "array" } });

  test.each([
    [{ count: "5", mode: "a", rows: [{ title: "@input.text" }] }, "fine"],
    [{ count: "@input.text" }, "fine"],
    [{ count: "1@{input.text}" }, "fine"],
    [{ count: 1, counts: 2 }, "warning"],
    [{}, "error"],
    [{ count: "five" }, "error"],
    [{ count: "@input.list" }, "error"],
    [{ count: 1, mode: "c" }, "error"],
    [{ count: 1, rows: [{ titel: "x" }] }, "error"],
  ])("of a tool, %j: %s", (input, expected) => {
    expect(verdict(analyze([toolStep("t", "T", input)], { t }, { input_schema }))).toBe(expected);
  });

  test.each([
    [{ total: 1 }, "fine"],
    [{}, "warning"],
    [{ total: "1" }, "warning"],
    [{ totl: 1 }, "error"],
  ])("of code, %j: %s", (input, expected) => {
    expect(verdict(analyze([typed("c", "interface Input { total: number; x: 1 | undefined }", { input })]))).toBe(
      expected,
    );
  });
});

test.each([
  [{ name: "delete_preview", annotations: { readOnlyHint: true } }, "read-only"],
  [{ name: "send", annotations: { destructiveHint: true } }, "destructive"],
  [{ name: "REMOVE_LABEL", annotations: { destructiveHint: false } }, "writes"],
  [{ name: "bulkDelete" }, "destructive"],
  [{ name: "dropbox_upload" }, "writes"],
])("the risk of %j is %s", (tool, risk) => {
  expect(riskOf(tool)).toBe(risk);
});
