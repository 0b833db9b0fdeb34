import { expect, test } from "vitest";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { omitNulls } from "../../../src/language/json-schema/omit-nulls.ts";
import { formatProblem, Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { code, tool } from "../../support/engine/steps.ts";

const string = { type: "string" };
const object = (properties, more = {}) => ({ type: "object", properties, ...more });

function problemsOf(steps, tools = {}, more = {}) {
  const report = new Report();
  const workflow = examineWorkflow({ title: "T", steps, ...more }, report);
  if (workflow) analyzeWorkflow(workflow, new Map(Object.entries(tools)), report);
  return [...report.errors, ...report.warnings].map(formatProblem).join("\n");
}

test.each([
  [object({ a: string }), {}],
  [object({ a: { enum: ["x"] } }), {}],
  [object({ a: { $ref: "#/$defs/A" } }, { $defs: { A: string } }), {}],
  [object({ a: string }, { required: ["a"] }), { a: null }],
  [object({ a: { anyOf: [string, { type: "null" }] } }), { a: null }],
  [object({ a: { ...string, nullable: true } }), { a: null }],
  [object({ a: {} }), { a: null }],
  [object({ b: string }), { a: null }],
  [undefined, { a: null }],
])("under %j, a null argument is sent as %j", (schema, sent) => {
  expect(omitNulls({ a: null }, schema)).toEqual(sent);
});

test("a null is left out at any depth, but keeps its place in an array", () => {
  const schema = object({ rows: { type: "array", items: object({ a: string }) } });
  expect(omitNulls({ rows: [{ a: null }, null] }, schema)).toEqual({ rows: [{}, null] });
});

test("a null that will be left out is no mistake", () => {
  const check = (more) =>
    problemsOf([tool("a", { input: { a: null } })], { a: { name: "TOOL", inputSchema: object({ a: string }, more) } });
  expect(check({})).toBe("");
  expect(check({ required: ["a"] })).toContain("steps[0].input.a: Found null");
});

test("a collecting loop is an array to other steps, and one page to its until", () => {
  const loop = { until: { not: { ref: "@pages.next" } }, collect: true };
  const pages = code("pages", { loop, outputSchema: object({ next: string }) });
  expect(problemsOf([pages, code("b", { input: { a: "@pages.0.next" } })])).toBe("");
  expect(problemsOf([pages, code("b", { input: { a: "@pages.next" } })])).toContain("steps[1].input.a");
});

test("a batch is an array of the list's items", () => {
  const input_schema = object({ rows: { type: "array", items: object({ id: string }) } });
  const check = (a) =>
    problemsOf([code("b", { forEach: { ref: "@input.rows", batch: 2 }, input: { a } })], {}, { input_schema });
  expect(check("@item.0.id")).toBe("");
  expect(check("@item.id")).toContain("steps[0].input.a");
  expect(check("@item.0.di")).toContain("steps[0].input.a");
});

test("a rate with nothing to pace is pointed out", () => {
  const rate = { calls: 1, perMs: 1_000 };
  const once = tool("a", { config: { rate } });
  expect(problemsOf([once])).toContain("steps[0].config.rate: It has no effect");
  expect(problemsOf([tool("a", { config: { rate, maxAttempts: 2 } })])).toBe("");
  expect(problemsOf([{ name: "b", forEach: { ref: "@input.rows" }, action: { steps: [once] } }])).toBe("");
});
