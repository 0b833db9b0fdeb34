import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stepsReadAsContent } from "../../../src/language/analysis/content-readers.ts";
import { formatProblem, type Step, validateWorkflow, workflowSchema } from "../../../src/language/index.ts";
import { readTime } from "../../../src/language/time.ts";
import { whyUnfinished } from "../../../src/language/validation/workflow.ts";

const fetch = { name: "fetch", action: { toolName: "T" } };
const withStep = (step: object) => ({ title: "t", steps: [fetch, { name: "b", action: { toolName: "T" }, ...step }] });
const errorsOf = (raw: unknown) => validateWorkflow(raw).errors.map(formatProblem);
const code = (source: string) => ({ action: { code: source } });
const MAIN = "\nexport default () => 1";

test.each<[object, RegExp]>([
  [{ name: "fetch" }, /^steps\[1\].name: "fetch" is also the name of steps\[0\]/],
  [{ name: "ctx" }, /reserved/],
  [{ name: "a[0]" }, /iteration/],
  [{ name: "" }, /cannot be empty/],
  [{ name: null }, /required. Expected a string/],
  [{ imput: {} }, /Did you mean "input"/],
  [{ config: { rate: { calls: 1, perMss: 5 } } }, /Did you mean "perMs"/],
  [{ depends_on: [] }, /Did you mean "dependsOn"/],
  [{ config: { timeout: 5 } }, /Did you mean "timeoutMs"/],
  [{ config: { onError: "skip" } }, /Found "skip". Expected "fail" or "continue"/],
  [{ config: { timeoutMs: 1e12 } }, /one year/],
  [{ forEach: { ref: "@fetch", concurrency: 0 } }, /Found 0. Expected at least 1/],
  [{ action: {} }, /one of these keys: toolName, code, .*signalName/],
  [{ action: { toolName: "T", code: "" } }, /Keep one/],
  [{ dependsOn: ["fecth"] }, /dependsOn\[0\].*Did you mean "fetch"/],
  [{ input: { id: "@fetchh.id" } }, /^steps\[1\].input.id: .*"@fetch.id".*"@@fetchh.id"/],
  [{ input: { id: "@secret.KEY" } }, /Did you mean "@secrets.KEY"/],
  [{ input: { id: "@item" } }, /Add forEach/],
  [{ input: { id: "@ctx.id" } }, /execution_id/],
  [{ input: { id: "ask @b" } }, /b → b.*"@@b"/],
  [{ action: { signalName: "s", message: "@secrets.KEY" } }, /would be shown/],
  [{ forEach: { ref: "fetch.rows" } }, /such as "@fetch.rows"/],
  [{ bail: { not: { ref: "@b", in: "a,b" } } }, /bail.not.in: .*Write an array/],
  [{ outputSchema: { properties: { a: { type: "strng" } } } }, /outputSchema.properties.a.type: .*"string"/],
  [{ outputSchema: { pattern: "(" } }, /no regular expression/],
  [{ outputSchema: { $ref: "#/nope" } }, /leads nowhere/],
  [code("\nexport default ("), /does not parse.*line 2, column 17/],
  [code("const a = 1"), /no default export/],
  [code("export default {}"), /no function/],
  [code(`import a from "a"${MAIN}`), /cannot import "a" \(line 1\)/],
  [code(`import a = require("a")${MAIN}`), /cannot import/],
  [code(`namespace A { export const a = 1 }${MAIN}`), /namespace/],
  [code(`// ${"x".repeat(300_000)}${MAIN}`), /the limit is 256 KB/],
  [code(`${"<T>(a = ".repeat(60)}1${")".repeat(60)}`), /nested too deeply/],
  [code(`${"<T>(".repeat(60)}1${")".repeat(60)}`), /nested too deeply/],
  [code("(".repeat(100_000)), /nested too deeply/],
  [{ action: { toolName: "T", transformCode: "1" } }, /transformCode: .*no default export/],
  [{ input: { a: "x".repeat(2 ** 21) } }, /the limit is 1.5 MB/],
  [{ input: { a: JSON.parse("[".repeat(200) + "]".repeat(200)) } }, /100 levels/],
])("refusal %# says where and what to do", (step, message) => {
  expect(errorsOf(withStep(step))).toEqual([expect.stringMatching(message)]);
});

test.each<[object, RegExp]>([
  [{ colour: "red" }, /"colour" is ignored. The fields here/],
  [{ config: { date: "today" } }, /"date" is ignored. Did you mean "rate"/],
  [{ maxAttempts: 3 }, /Move it into "config"/],
  [{ input: { to: "bob@fetch.com" } }, /"@\{fetch.com\}"/],
  [{ input: { to: "see @{fetchh}" } }, /stays text. Did you mean "@\{fetch\}"/],
  [{ forEach: { ref: "@input" }, input: { to: "@fetch.rows[@index]" } }, /ends at "@fetch.rows".*code step/],
  [{ input: { to: '@fetch["Due Date"]' } }, /ends at "@fetch".*braces/],
  [{ input: { to: "@fetch.$id" } }, /ends at "@fetch"/],
  [{ input: { to: "@fetch.0.text" } }, /raw content blocks/],
  [{ action: { toolName: "" } }, /cannot run/],
  [{ config: { timeoutMs: 3_600_000 } }, /14 minutes/],
])("%j is saved with a warning", (step, message) => {
  const { errors, warnings } = validateWorkflow(withStep(step));
  expect([errors, warnings.map(formatProblem)]).toEqual([[], [expect.stringMatching(message)]]);
});

test.each([
  code(`import type { A } from "a"; export type { B } from "b"; namespace T { export type C = A }${MAIN}`),
  code("function main() {} export { main as default }"),
  { verify: { action: { toolName: "T", connectionId: null }, input: null, config: { maxAttempts: null } } },
  { action: { signalName: "s", notify: { action: { url: "https://a.test", method: null }, input: null } } },
  { action: { sleepUntil: "2030-01-31 09:00:00+02" } },
  { input: { constructor: "@@alice", text: "ping @alice", key: "@secrets.KEY" } },
  { outputSchema: { "x-editor": { type: "textarea" }, properties: { type: { $ref: "#/$defs/a" } }, $defs: { a: {} } } },
  { forEach: { ref: "@fetch" }, input: { a: "@item.a @index" }, bail: { ref: "@b.length", gt: 0 } },
])("%j is valid", (step) => {
  expect(validateWorkflow(withStep(step))).toMatchObject({ errors: [], warnings: [] });
});

describe("a field that would decide whether a step runs, or what it is told", () => {
  const ask = (fields: object) => ({ action: { prompt: "Hi", ...fields } });

  test.each<[object, string, string]>([
    [{ config: { skipIf: "empty:@input.id" } }, "config.skipIf", "when"],
    [{ if: "@input.go" }, "if", "when"],
    [{ condition: {} }, "condition", "when"],
    [{ unless: true }, "unless", "when"],
    [{ RUN_ONLY_IF: "x" }, "RUN_ONLY_IF", "when"],
    [{ skip_if_empty: "@fetch" }, "skip_if_empty", "when"],
    [{ enabled: false }, "enabled", "when"],
    [{ disabled: "@input.off" }, "disabled", "when"],
    [{ action: { toolName: "T", when: { ref: "@fetch" } } }, "action.when", "when"],
    [{ compensate: { action: { toolName: "T" }, if: "@b" } }, "compensate.if", "compensate"],
    [{ continueOnError: true }, "continueOnError", "onError"],
    [{ config: { allow_failure: true } }, "config.allow_failure", "onError"],
    [{ onError: "continue" }, "onError", "config"],
    [{ needs: ["fetch"] }, "needs", "dependsOn"],
    [{ config: { depends_on: ["fetch"] } }, "config.depends_on", "dependsOn"],
    [{ requires_approval: true }, "requires_approval", "approval"],
    [{ action: { signalName: "s" }, approval: true }, "approval", "signalName"],
    [{ forEach: { ref: "@fetch", filter: "@item.ok" } }, "forEach.filter", "when"],
    [{ forEach: { ref: "@fetch", distinct: true } }, "forEach.distinct", "ref"],
    [{ undo: { action: { toolName: "T" } } }, "undo", "compensate"],
    [{ action: { url: "https://a.test" }, method: "DELETE" }, "method", "action"],
    [{ compensate: { action: { toolName: "T" }, connectionId: "staging" } }, "compensate.connectionId", "action"],
    [{ loop: { until: { ref: "@b" }, while: "x" } }, "loop.while", "until"],
    [ask({ systemPrompt: "Be brief" }), "action.systemPrompt", "assistantId"],
    [ask({ system: "Be brief" }), "action.system", "assistantId"],
    [ask({ allowed_tools: [] }), "action.allowed_tools", "tools"],
    [{ action: { toolName: "T", arguments: { id: 1 } } }, "action.arguments", "input"],
    [{ action: { url: "https://a.test", body: {} } }, "action.body", "input"],
  ])("%j is refused, naming our field", (step, place, ours) => {
    const { errors, warnings } = validateWorkflow(withStep(step));
    const message = new RegExp(`^steps\\[1\\].${place}: "\\w+" is no field here.*"${ours}"`);
    expect([errors.map(formatProblem), warnings]).toEqual([[expect.stringMatching(message)], []]);
  });

  test("is refused on a workflow and its schedule too", () => {
    const errors = errorsOf({ title: "t", disabled: true, schedule: { cron: "0 9 * * *", enabled: false } });
    expect(errors).toEqual(Array(2).fill(expect.stringContaining('"status": "draft"')));
    expect(errorsOf({ title: "t", onError: "rollback" })).toEqual([expect.stringContaining('"onFailure"')]);
  });

  test.each([
    { enabled: true },
    { action: { code: MAIN, connectionId: "crm" } },
    { continueOnError: false },
    { "x-if": "the editor's own" },
    { _skip: true },
    { whenToUse: "On Mondays" },
    { position: { x: 1, y: 2 } },
  ])("%j changes nothing, and is only warned of", (step) => {
    expect(validateWorkflow(withStep(step))).toMatchObject({ errors: [], warnings: [{}] });
  });

  test("is data inside an input", () => {
    expect(validateWorkflow(withStep({ input: { if: 1, system: 2 } }))).toMatchObject({ errors: [], warnings: [] });
  });
});

describe("sleepUntil", () => {
  test.each([1896080400, "1896080400", 1896080400000, "1896080400000", "2030-01-31 11:00+0200", "2030-01-31t09:00z"])(
    "reads epoch seconds, milliseconds and ISO times alike: %j",
    (time) => expect(readTime(time)).toBe(Date.UTC(2030, 0, 31, 9)),
  );

  test("knows a leap day", () => expect(readTime("2028-02-29")).toBe(Date.UTC(2028, 1, 29)));

  test.each([
    ["2030-02-30T10:00:00Z", /no such day/],
    ["2030-02-29", /no such day/],
    ["2030-04-31 09:00", /no such day/],
    ["2030-31-01", /no such day/],
    ["2030-01-00", /no such day/],
    ["2030-01-31T24:30", /no such time/],
    ["2030-01-31 09:60", /no such time/],
    ["2030-01-31T09:00+25:00", /no such offset/],
    ["2030-01-31T09:00+0275", /no such offset/],
    [3600, /use sleepMs/],
    ["20300131", /Expected a time such as/],
  ])("refuses what is no time: %j", (sleepUntil, message) => {
    expect(errorsOf(withStep({ action: { sleepUntil } }))).toEqual([expect.stringMatching(message)]);
  });
});

test("null is an absent field in a schedule, and a value in a condition", () => {
  const verify = { ref: "@b", neq: null };
  const { workflow } = validateWorkflow({ ...withStep({ verify }), schedule: { cron: "0 9 * * *", timezone: null } });
  expect([workflow?.schedule, workflow?.steps[1]?.verify]).toEqual([{ cron: "0 9 * * *" }, verify]);
});

test("all problems come at once, a cycle with its path", () => {
  const steps = [
    { ...fetch, dependsOn: ["b"] },
    { name: "b", action: 1, input: { a: "@fetch", b: "@nope" } },
  ];
  const errors = errorsOf({ steps });
  expect(errors.map((error) => error.split(":")[0])).toEqual([
    "title",
    "steps[1].action",
    "steps[1].input.b",
    "steps[0]",
  ]);
  expect(errors[3]).toContain("fetch → b → fetch");
});

test("1,000 steps are allowed, and the first 2,000 of many bad references are reported", () => {
  const steps = Array.from({ length: 1000 }, (_, n) => ({
    ...fetch,
    name: `s${n}`,
    dependsOn: n < 999 ? [`s${n + 1}`] : [],
  }));
  expect(errorsOf({ title: "t", steps, output: Array(20_000).fill("@nope") })).toHaveLength(2000);
  expect(errorsOf({ title: "t", steps: [...steps, fetch] })).toEqual([expect.stringContaining("1,001 steps")]);
});

test("older spellings are normalized", () => {
  const step = { ...fetch, name: "get it", input: null };
  for (const steps of [JSON.stringify([step]), { phases: [[step]] }]) {
    const { workflow } = validateWorkflow({ title: "t", gateway_id: "", virtual_mcp_id: "g", created_at: "", steps });
    expect(workflow).toEqual({ title: "t", gateway_id: "g", steps: [{ ...fetch, name: "get_it" }] });
  }
});

test("a workflow without steps is saved but cannot run", () => {
  const { workflow } = validateWorkflow({ title: "t" });
  expect(workflow && whyUnfinished(workflow)).toMatch(/no steps/);
});

test.each<[Partial<Step>, Partial<Step>, boolean]>([
  [{}, { ...code("i.a[0].text"), input: { a: "@fetch" } }, true],
  [{ action: { toolName: "T", transformCode: "r[0].text" } }, {}, true],
  [{ forEach: { ref: "@input" } }, { forEach: { ref: "@fetch" }, input: { a: "@item[0].text" } }, true],
  [{}, { forEach: { ref: "@fetch" }, input: { a: "@item.text" } }, false],
  [{ action: { toolName: "T", result: "value" } }, { input: { a: "@fetch.0.text" } }, false],
])("a tool step %j read by %j gives content blocks: %s", (source, reader, expected) => {
  const steps = [
    { ...fetch, ...source },
    { ...fetch, name: "b", ...reader },
  ];
  expect(stepsReadAsContent({ steps }).has("fetch")).toBe(expected);
});

describe("the manual", () => {
  const blocks = readFileSync("docs/reference/language.md", "utf8").matchAll(/^```(?:json|yaml)\n(.*?)^```/gms);
  const workflows = [...blocks].map(([, text = ""]) => JSON.parse(text));

  test.each(workflows)("$title is valid", (workflow) => {
    expect(validateWorkflow(workflow)).toEqual({ workflow, errors: [], warnings: [] });
  });

  const expectVerdict = (raw: unknown) => {
    const { workflow, errors } = validateWorkflow(raw);
    expect(workflow === undefined).toBe(errors.length > 0);
    if (!workflow) return;
    expect(workflowSchema.safeParse(workflow).error).toBeUndefined();
    expect(validateWorkflow(workflow).workflow).toEqual(workflow);
  };

  test("any JSON is accepted or refused, and never throws", () => {
    fc.assert(fc.property(fc.jsonValue(), expectVerdict), { seed: 1, numRuns: 500 });
  });

  test("any mutation of its workflows is accepted or refused, and never throws", () => {
    const slotsOf = (value: unknown): [object, string][] =>
      typeof value === "object" && value
        ? Object.entries(value).flatMap(([key, item]) => [[value, key] as [object, string], ...slotsOf(item)])
        : [];
    const values = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(null, "", "@item", "@nope", "input", 0, true),
    );
    const keys = fc.option(fc.constantFrom("code", "ref", "not", "all", "$ref", "$id", "bail", "constructor"), {
      freq: 2,
    });
    const edits = fc.array(fc.tuple(fc.nat(), keys, values), { minLength: 1, maxLength: 3 });
    const property = fc.property(fc.constantFrom(...workflows), edits, (original, list) => {
      const workflow = structuredClone(original);
      for (const [at, newKey, value] of list) {
        const slots = slotsOf(workflow);
        const [holder, key] = slots[at % slots.length] ?? [workflow, "title"];
        Object.assign(holder, { [Array.isArray(holder) ? key : (newKey ?? key)]: structuredClone(value) });
      }
      expectVerdict(workflow);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

test("an unknown operator is an error, since the condition would let more through, and a note is not", () => {
  const gated = (more) => ({ title: "t", steps: [{ ...fetch, when: { not: { ref: "@input.stage", ...more } } }] });
  expect(errorsOf(gated({ equals: "live" }))).toEqual([
    expect.stringMatching(/when.not.equals: .*no operator.*eq, neq/),
  ]);
  expect(errorsOf(gated({ eq: "live", description: "Not in production" }))).toEqual([]);
});
