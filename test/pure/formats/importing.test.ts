import fc from "fast-check";
import { expect, test } from "vitest";
import { describeForeign } from "../../../src/formats/describe-foreign.ts";
import { parseWorkflowFile } from "../../../src/formats/parse-workflow-file.ts";
import { holds } from "../../../src/language/condition.ts";
import { dependenciesByStep } from "../../../src/language/graph.ts";
import { lookUp } from "../../../src/language/references/lookup.ts";
import { resolve } from "../../../src/language/references/resolve.ts";

const read = (steps) =>
  parseWorkflowFile("file.json", new TextEncoder().encode(JSON.stringify({ name: "File", steps })));
const shell = (id, more = {}) => ({ id, type: "shell", command: "true", ...more });
const scopeOf = (steps, values) => ({
  steps: new Set(steps.map(({ name }) => name)),
  read: ({ root, path }) => lookUp(values[root] ?? null, path),
  isOptional: () => false,
  warn: () => {},
});

test("text stays text around any placeholder", () => {
  const segment = fc.constantFrom(
    "@",
    "@",
    "input",
    "ctx",
    "first",
    "at_sign",
    "x",
    ".",
    "-",
    " ",
    "[0]",
    "é",
    "名",
    "{{v}}",
  );
  const property = fc.property(fc.array(segment, { minLength: 1 }), (segments) => {
    const text = segments.join("");
    const { steps } = read([{ action: "first", tool: "t", params: { text } }]).workflows[0].workflow;
    const signs = steps.slice(0, -1).map(({ name, action }) => [name, action.code.match(/@+/)[0]]);
    const scope = scopeOf(steps, { input: { v: "V" }, ...Object.fromEntries(signs) });
    expect(resolve(steps.at(-1).input.text, scope)).toBe(text.replaceAll("{{v}}", "V"));
  });
  fc.assert(property, { seed: 6, numRuns: 1500 });
});

test("any forward jumps run the steps that a sequential interpreter would", () => {
  const hop = fc.integer({ min: 1, max: 4 });
  const plan = fc.record({ good: hop, bad: hop, fails: fc.boolean(), enabled: fc.option(fc.boolean()) });
  const property = fc.property(fc.array(plan, { minLength: 1, maxLength: 8 }), (plans) => {
    const id = (place) => (place < plans.length ? `s${place}` : "end");
    const theirs = plans.map(({ good, bad, enabled }, place) =>
      shell(id(place), {
        onSuccess: id(place + good),
        onFailure: id(place + bad),
        condition: enabled === null ? undefined : `context.on[${place}]`,
      }),
    );
    const expected = [];
    for (let place = 0; place < plans.length; ) {
      const { good, bad, fails, enabled } = plans[place];
      if (enabled !== false) expected.push(id(place));
      place += enabled !== false && fails ? bad : good;
    }

    const { steps } = read([...theirs, shell("end")]).workflows[0].workflow;
    const errors = Object.fromEntries(steps.map(({ name }) => [name, null]));
    const values = { input: { on: plans.map(({ enabled }) => enabled) }, ctx: { errors } };
    const ran = [];
    for (const { name, when, config } of steps) {
      const followsSkipped = dependenciesByStep(steps)
        .get(name)
        .some((earlier) => !ran.includes(earlier));
      if ((followsSkipped && config.onSkipped !== "run") || (when && !holds(when, scopeOf(steps, values)))) continue;
      ran.push(name);
      if (plans[name.slice(1)]?.fails) errors[name] = { message: "It failed." };
    }
    expect(ran).toEqual([...expected, "end"]);
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test.each([
  [[shell("a"), shell("b", { onSuccess: "a" })], 'Step "b": It jumps back to "a"'],
  [[shell("a", { onSuccess: "b", onFailure: "c" }), shell("b", { onFailure: "a" }), shell("c")], "no simple loop"],
  [[shell("start", { onSuccess: "strat" })], 'Did you mean "start"?'],
  [[shell("a", { condition: "when it rains" })], 'Step "a": The condition'],
  [[shell("a", { condition: "process.env.CI" })], "code cannot reach"],
  [[shell("a", { command: "echo {{ context.env.KEY.trim() }}" })], "would store a secret"],
  [[shell("a", { command: "echo {{ x | upper }}" })], "filter other than json"],
  [[{ id: "a", type: "http", url: "https://{{ host }}/x" }], "URL's host"],
  [[shell("a", { skipIf: "context.dry" })], 'a condition in "when"'],
  [[{ name: "a", prompt: "Hi", system_prompt: "Be brief." }], '"assistantId"'],
  [[{ id: "a", type: "ftp" }], "steps[0].type"],
  [[{ id: "a", type: "prompt", promptId: "p", input: { key: "{{ env.KEY }}" } }], 'Step "a", as converted'],
  [
    [shell("a"), { id: "b", type: "prompt", promptId: "p", input: { key: "{{ env.KEY }}" }, onFailure: "a" }],
    'Step "b", as converted: input.key',
  ],
  [[{ action: "a", tool: "t", params: { x: "__from_step_0__" } }], "names no earlier step"],
  [
    [
      { name: "a", prompt: "{{b.output}}" },
      { name: "b", prompt: "x", depends_on: ["a"] },
    ],
    "cycle",
  ],
  [[{ name: "a", functionId: "f::g", mode: "collect" }], "no fanout step"],
  [[{ id: 1, action: "loop", over: "x", steps: [1] }], "not within itself"],
  [[{ id: 1, action: "branch", conditions: [{ if: "x", goto_step: 7 }] }], "step 7, which does not exist"],
])("refuses %j", (steps, message) => {
  expect(read(steps)).toMatchObject({ workflows: [], errors: [{ message: expect.stringContaining(message) }] });
});

test("warns of all that it leaves out", () => {
  const { warnings } = read([
    shell("a", { colour: "red", onSuccess: "c" }),
    shell("b"),
    shell("c", { command: "docker ps --format '{{.Names}}'" }),
  ]);
  expect(warnings.map(({ message }) => message).join("\n")).toMatch(/"colour" is ignored.*"b": No path.*stays text/s);
});

test.each([
  { command: "echo {{ context.review.score }}" },
  { command: "echo {{ review.score * 2 }}" },
  { condition: "context.review.score > 5" },
  { condition: "context.review.score", onFailure: "use" },
])("a path into a model's prose is warned of: %j", (use) => {
  const { warnings } = read([{ id: "ask", type: "prompt", promptId: "p", output: "review" }, shell("use", use)]);
  expect(JSON.stringify(warnings)).toMatch(/use.*review\.score.*prose/);
});

test("a command's output loses its line break before it goes into a URL", () => {
  const theirs = [shell("head", { output: "sha" }), { id: "get", type: "http", url: "https://example.com/{{ sha }}" }];
  const [, trim, get] = read(theirs).workflows[0].workflow.steps;
  const run = new Function(trim.action.code.replace("export default", "return"))();
  expect([trim.input, run({ text: "abc\n" })]).toEqual([{ text: "@head.stdout" }, "abc"]);
  expect(get.action.url).toBe(`https://example.com/@${trim.name}`);
});

test("a file's own env and metadata stay its own", () => {
  const fetched = (output) => ({ id: output, type: "http", url: "https://example.com", output });
  const command = "echo {{ context.env.a }} {{ context.metadata.executionId }}";
  const { steps } = read([fetched("env"), fetched("metadata"), shell("a", { command })]).workflows[0].workflow;
  expect(steps[2].action.shell).toBe("echo @env.body.a @metadata.body.executionId");
});

test("a foreign workflow is named by its format, and one of ours never is", () => {
  expect(describeForeign({ name: "A", steps: [shell("a")] })).toMatch(/mcp-prompts.*WORKFLOW_IMPORT/);
  expect(describeForeign({ name: "A", steps: [{ name: "a", prompt: "Hi" }] })).toContain("grip");
  const step = { name: "a", action: { sleepMs: 1 }, functionId: "f", tool: "t" };
  expect(describeForeign({ title: "A", name: "A", steps: [step] })).toBeUndefined();
  expect(describeForeign({ title: "A", name: "A", steps: [] })).toBeUndefined();
});

const STEPS = "title: T\nsteps:\n  - {name: a, action: {sleepMs: 1}}\n";

test.each([
  ["notes.md", "Do this, then that.", true],
  ["SKILL.md", "---\ntitle: Release\n---\n# Release\n", true],
  ["guide.MD", `# Guide\n\n\`\`\`yaml\n${STEPS}\`\`\`\n`, true],
  ["unnamed", "# Release\n\n1. Tag it.\n2. Note: tell the team.\n", true],
  ["unnamed", "---\nname: release\n---\n## Steps\n- Tag it\n", true],
  ["unnamed", `Here it is:\n\`\`\`yaml\n${STEPS}\`\`\`\n`, true],
  ["misnamed.md", STEPS, false],
  ["unnamed", `# A comment\n${STEPS}oops`, false],
  ["unnamed", `---\n${STEPS}---\n# The end\n`, false],
  ["unnamed", "# A comment\nname: T\n", false],
])("%s holding %j is called Markdown: %s", (name, text, expected) => {
  const { errors } = parseWorkflowFile(name, new TextEncoder().encode(text));
  expect(errors.some(({ message }) => message.startsWith("This is Markdown"))).toBe(expected);
});
