import { expect, test } from "vitest";
import { whyNotAllowed } from "../../../src/language/allowed-tools.ts";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { reviewWorkflow } from "../../../src/language/review/review.ts";
import { formatProblem, Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { subtask, tool } from "../../support/engine/steps.ts";

const SOURCES = [
  tool("pay", { config: { onError: "continue" } }),
  tool("strict"),
  tool("each", { forEach: { ref: "@input" } }),
  { name: "group", action: { steps: [tool("inner", { config: { onError: "continue" } })] } },
];

function examine(fields: object, tools = {}) {
  const report = new Report();
  const workflow = examineWorkflow({ title: "T", steps: SOURCES, ...fields }, report);
  const { edges } = analyzeWorkflow(workflow, new Map(Object.entries(tools)), report);
  return { workflow, edges, errors: report.errors.map(formatProblem), warnings: report.warnings.map(formatProblem) };
}

const reading = (x: string) => examine({ steps: [...SOURCES, tool("reader", { input: { x } })] });

test.each(["pay", "pay.message", "each.items.length", "each.items[0].item.id"])("@ctx.errors.%s is an edge", (path) => {
  const edges = [[path.split(".")[0], "reader"]];
  expect(reading(`@ctx.errors.${path}`)).toMatchObject({ errors: [], warnings: [], edges });
});

test.each([
  ["@ctx.errors", "names no step"],
  ["@ctx.errors.pya", 'Did you mean "pay"'],
  ["@ctx.errors.pay.mesage", 'Did you mean "message"'],
  ["@ctx.errors.pay.items", "only the error of a forEach step"],
  ["@ctx.errors.each.items.message", "Name a position"],
  ["@ctx.errors.each.items.0.error", "index, item, message"],
  ["@ctx.errors.inner", 'inside the block "group"'],
  ["@ctx.error.message", "only in the workflow's catch"],
])("%s is refused in a step", (reference, cause) => {
  const { errors } = reading(reference);
  expect(errors).toEqual([expect.stringContaining(cause)]);
  expect(errors[0]).toContain("steps[4].input.x");
});

test("an error that nothing could read is warned of, but not in the catch", () => {
  expect(reading("@ctx.errors.strict").warnings).toEqual([expect.stringContaining("always null")]);
  const input = { error: "@ctx.errors.strict", step: "@ctx.error.step", key: "@secrets.KEY", paid: "@pay" };
  expect(examine({ catch: subtask(input) })).toMatchObject({ errors: [], warnings: [] });
});

test.each([
  [subtask({ x: "@ctx.error.text" }), /^catch\.input\.x: .*step, message/],
  [subtask({ x: "@pya" }), /^catch\.input\.x: .*"@pay"/],
  [subtask({ x: "@item" }), /^catch\.input\.x: .*outside any iteration/],
  [{ action: { workflowId: "w" }, input: { x: "@secrets.KEY" } }, /^catch\.input\.x: .*stored/],
  [{ action: { code: "export default (" } }, /^catch\.action\.code: /],
  [{ action: { sleepMs: 1 } }, /^catch\.action/],
  [{ input: {} }, /^catch/],
])("a faulty catch is refused: %j", (handler, problem) => {
  expect(examine({ catch: handler }).errors).toEqual([expect.stringMatching(problem)]);
});

test("a catch is held to its tool's schema and to a key's list, and is reviewed", () => {
  const inputSchema = { type: "object", properties: { text: { type: "string" } } };
  const handler = { action: { toolName: "DELETE_ALL" }, input: { text: "@ctx.error", to: "TODO" } };
  const { workflow, errors } = examine({ catch: handler }, { "workflow catch": { name: "DELETE_ALL", inputSchema } });
  expect(errors).toEqual([expect.stringMatching(/^catch\.input\.text: .*an object/)]);
  expect(whyNotAllowed(workflow, ["TOOL"])).toContain('"DELETE_ALL"');
  expect(reviewWorkflow(workflow, new Map()).findings).toMatchObject([
    { kind: "ungated_destructive", step: "workflow catch" },
    { kind: "placeholder_param", step: "workflow catch" },
  ]);
});
