import { expect, test } from "vitest";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { reviewWorkflow } from "../../../src/language/review/review.ts";
import { formatProblem, Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";

function examine(steps, tools = {}, more = {}) {
  const report = new Report();
  const workflow = examineWorkflow({ title: "T", steps, ...more }, report);
  analyzeWorkflow(workflow, new Map(Object.entries(tools)), report);
  const problems = [...report.errors, ...report.warnings].map(formatProblem);
  return { ...reviewWorkflow(workflow, new Map(Object.entries(tools))), problems };
}

const found = (kind, steps, more = {}) =>
  examine(steps, {}, more)
    .findings.filter((finding) => finding.kind === kind)
    .map(({ step }) => step);
const gate = (name, more = {}) => ({ name, action: { signalName: name, approval: true }, ...more });
const after = (...dependsOn) => ({ dependsOn });
const joining = (...dependsOn) => ({ dependsOn, config: { onSkipped: "run" } });
const drop = (more = {}) => toolStep("drop", "vm_delete", { vmName: "web" }, more);
const pass = (name, more = {}) => codeStep(name, "1", {}, more);
const maybe = { when: { ref: "@input.ask" } };
const each = (ref) => ({ forEach: { ref } });

test.each([
  ["beside it", false, [gate("g"), drop()]],
  ["among its ancestors", true, [drop(after("a")), pass("a", after("g")), gate("g")]],
  ["that skips it too", true, [gate("g", maybe), drop(after("g"))]],
  [
    "that cannot be skipped, before a join",
    true,
    [gate("g"), pass("a", { ...after("g"), ...maybe }), drop(joining("a"))],
  ],
  ["that can be skipped, before a join", false, [gate("g", maybe), drop(joining("g"))]],
  [
    "skipped with its branch",
    false,
    [pass("a", maybe), gate("g", after("a")), pass("b", joining("g")), drop(after("b"))],
  ],
  ["that picks its items", false, [gate("g", { ...each("@input.all"), when: { ref: "@item" } }), drop(after("g"))]],
])("a gate %s guards a step: %s", (_, guards, steps) => {
  expect(found("ungated_destructive", steps)).toEqual(guards ? [] : ["drop"]);
});

test.each([
  [{ toolName: "force_power_off" }, undefined, "destructive_steps"],
  [{ toolName: "tidy" }, { destructiveHint: true }, "destructive_steps"],
  [{ toolName: "remove_label" }, { destructiveHint: false }, "writing_steps"],
  [{ toolName: "list_dropdowns" }, undefined, "read_only_steps"],
  [{ toolName: "set_status" }, undefined, "writing_steps"],
  [{ url: "https://example.com/delete" }, undefined, "read_only_steps"],
  [{ url: "https://example.com", method: "delete" }, undefined, "destructive_steps"],
  [{ url: "https://example.com", method: "POST" }, undefined, "writing_steps"],
  [{ shell: "cd build&&/bin/rm old" }, undefined, "destructive_steps"],
  [{ shell: "psql -c 'DROP TABLE t'" }, undefined, "destructive_steps"],
  [{ shell: "docker run --rm form @input.delete" }, undefined, "writing_steps"],
  [{ prompt: "Tidy up", tools: ["list_files", "delete_file"] }, undefined, "destructive_steps"],
])("%j with the annotations %j is among the %s", (action, annotations, count) => {
  expect(examine([{ name: "a", action }], { a: { annotations } }).summary[count]).toBe(1);
});

test("only a high finding asks for revision, and a compensate needs no gate", () => {
  const steps = [
    gate("g"),
    drop(after("g")),
    toolStep("make", "create", {}, { compensate: { action: drop().action } }),
  ];
  expect(examine(steps)).toMatchObject({
    verdict: "approved",
    findings: [{ severity: "medium", kind: "no_compensate", step: "drop" }],
    summary: { total_steps: 3, read_only_steps: 0, writing_steps: 1, destructive_steps: 1, approval_gates: 1 },
  });
  expect(examine([drop()]).verdict).toBe("needs_revision");
});

test("use after delete follows the graph, and knows whose @item it is", () => {
  const use = (name, vm, more = {}) => toolStep(name, "get_vm", { vm }, more);
  const steps = [use("late", "web", after("a")), pass("a", after("drop")), drop(after("early")), use("early", "web")];
  expect(found("delete_then_use", [...steps, use("other", "db", after("drop"))])).toEqual(["late"]);
  const lists = [
    toolStep("drop", "delete", { id: "@item" }, each("@input.old")),
    use("old", "@item", { ...after("drop"), ...each("@input.old") }),
    use("new", "@item", { ...after("drop"), ...each("@input.new") }),
  ];
  expect(found("delete_then_use", lists)).toEqual(["old"]);
});

test("placeholders and empty arguments are found at any depth", () => {
  const input = { a: [{ b: "todo" }], c: null, description: "", d: "a todo list", e: 0 };
  expect(examine([toolStep("a", "send", input)]).findings).toMatchObject([
    { kind: "placeholder_param", message: expect.stringContaining("in input.a[0].b.") },
    { kind: "empty_param", message: expect.stringContaining("in input.c.") },
  ]);
});

test.each([
  "REPLACE_ME",
  "replace-me",
  "changeme",
  "Bearer YOUR_API_KEY",
  "sk-REPLACE_ME",
  "INSERT_TOKEN_HERE",
  "<name>",
  "<title>",
  "<your project id>",
  "vm_<VM_ID>",
  "<p>Dear <customer-name>,</p>",
  "{{ name }}",
])("%j is a placeholder", (value) => {
  expect(found("placeholder_param", [toolStep("a", "send", { value })])).toEqual(["a"]);
});

test.each([
  "<b>Hello</b><br><name>Ann</name>",
  '<ul><li>one<li><a href="x">two</a></ul><input disabled> <hr> <Logo />',
  "Promise<Array<string>> and Map<Key, Value>",
  "const first = <Item>(list: Item[]) => <string>list[0]",
  "Ann <ann@@example.com>, <https://example.com>, <!here>",
  "(?<year>\\d+) if 1 < n and n > 0",
  "Put it in <answer> tags",
  "Please replace me at the meeting",
  "EXCHANGE_METHOD",
])("%j is no placeholder", (value) => {
  expect(found("placeholder_param", [toolStep("a", "send", { value })])).toEqual([]);
});

test("placeholders are found in a url, a command and an input's default, but not in code or a prompt's format", () => {
  const steps = [
    { name: "url", action: { url: "https://example.com/repos/<owner>" } },
    { name: "shell", action: { shell: "deploy --to REPLACE_ME" } },
    toolStep("default", "send", { token: "@input.token" }),
    codeStep("code", '"<name>"'),
    { name: "prompt", action: { prompt: "Answer as <name>: <score>" } },
  ];
  const input_schema = { type: "object", properties: { token: { default: "CHANGE_ME" } } };
  expect(found("placeholder_param", steps, { input_schema })).toEqual(["url", "shell", "default"]);
});

test("offline, a pattern of tools is destructive unless its prefix only reads", () => {
  const offering = (name, ...tools) => ({ name, action: { prompt: "Act", tools } });
  const steps = [offering("all", "*"), offering("crm", "crm_*"), offering("lists", "crm_list_*")];
  expect(found("ungated_destructive", steps)).toEqual(["all", "crm"]);
});

test("a signal's answer is read by a condition or by the output, not by waiting for it", () => {
  const ask = signalStep("ask", "go");
  expect(found("unread_signal", [ask, pass("a", after("ask"))])).toEqual(["ask"]);
  expect(found("unread_signal", [ask, codeStep("a", "1", { by: "@ask.sentBy" })])).toEqual(["ask"]);
  expect(found("unread_signal", [ask, pass("a", { when: { ref: "@ask.payload.ok" } })])).toEqual([]);
  expect([found("unread_signal", [ask]), found("unread_signal", [ask], { output: 1 })]).toEqual([[], ["ask"]]);
});

test("a malformed workflow is reviewed as far as it is valid", () => {
  const broken = [
    7,
    { name: "m", action: { prompt: "p", tools: [1] } },
    { name: "s", action: { shell: 1 }, verify: {} },
  ];
  expect(found("ungated_destructive", [...broken, drop(after("drop"))])).toEqual(["drop"]);
});

test("the arguments and paths of verify and compensate are checked", () => {
  const schema = { type: "object", properties: { order: { type: "string" } }, required: ["order"] };
  const verify = {
    action: { code: "type Input = { n: number }; export default () => true" },
    input: { n: "@pay.order" },
  };
  const compensate = { action: { toolName: "refund" }, input: { ordre: "@pay.oder" } };
  const tools = { pay: { outputSchema: schema }, "pay compensate": { inputSchema: schema } };
  expect(examine([toolStep("pay", "pay", {}, { verify, compensate })], tools).problems).toEqual([
    expect.stringMatching(/^steps\[0\].compensate.input.ordre: .*reads "oder"/),
    expect.stringMatching(/^steps\[0\].compensate.input.ordre: .*no argument of the tool "refund"/),
    expect.stringMatching(/^steps\[0\].verify.input.n: .*expects a number/),
  ]);
});

test("loops, conditions and every kind of action raise no false alarm", () => {
  const url = "https://example.com";
  const loop = { until: { ref: "@poll.body.ready" } };
  const undo = { action: { url, method: "DELETE" }, input: { query: { id: "@post.body.id", at: "@item.x" } } };
  const steps = [
    { name: "poll", action: { url }, input: { query: { n: "@index", last: "@ctx.previous.status" } }, loop },
    { name: "post", action: { url }, ...each("@poll.body.items"), when: { ref: "@item.x" }, compensate: undo },
    { name: "sh", action: { shell: "ls @post.0.status" }, verify: { ref: "@sh.exitCode", eq: 0 } },
    { name: "nap", action: { sleepMs: "@poll.body.wait" } },
    { name: "child", action: { workflowId: "other" }, input: { text: "@sh.stdout", nap: "@nap" } },
    { name: "ask", action: { prompt: "Sum up @child.any.thing" }, verify: { ref: "@ask.text" } },
    { name: "work", action: { instruction: "Do @ask.text" } },
    gate("g", { when: { ref: "@work.done" } }),
    codeStep("end", "1", { ok: "@g.payload.approved", why: "@g.payload.comment", n: "@post.length" }),
  ];
  expect(examine(steps).problems).toEqual([]);
});
