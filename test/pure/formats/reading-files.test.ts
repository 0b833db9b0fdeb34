import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { parseInput } from "../../../src/cli/options.ts";
import { parseWorkflowFile } from "../../../src/formats/parse-workflow-file.ts";

const workflow = { title: "Café – 5 €", steps: [{ name: "a", action: { code: "export default () =>\n  `ü\n`\n" } }] };
const read = (name: string, content: string | Buffer) => parseWorkflowFile(name, Buffer.from(content));
const workflowsIn = (name: string, content: string | Buffer) =>
  read(name, content).workflows.map((found) => found.workflow);
const idsIn = (name: string, content: string) => workflowsIn(name, content).map(({ id }) => id);
const errorsIn = (name: string, content: string | Buffer) =>
  read(name, content).errors.map(({ line, column, message }) => `${line}:${column}: ${message}`);

const SAVES = {
  "UTF-8": (text: string) => Buffer.from(text),
  "UTF-8 with a mark": (text: string) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text: string) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a mark": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text: string) => Buffer.from(text, "utf16le").swap16(),
  "UTF-16BE with a mark": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Windows-1252": (text: string) => Buffer.from(text.replace("€", "\x80").replace("–", "\x96"), "latin1"),
};

test.each(Object.entries(SAVES))("%s gives the same workflows and places, with any line ending", (_, save) => {
  for (const [name, text, place] of [
    ["w.json", JSON.stringify(workflow, null, 2), "5:7"],
    ["w.yaml", stringify(workflow), "3:5"],
  ]) {
    for (const ending of ["\n", "\r\n", "\r"]) {
      const saved = text.replaceAll("\n", ending);
      expect(workflowsIn(name, save(saved))).toEqual([{ id: "w", ...workflow }]);
      expect(errorsIn(name, save(saved.replace("name", "nmae")))).toEqual([expect.stringMatching(`^${place}: .*nmae`)]);
    }
  }
});

test("another code page, a mixture and binary data are refused, not misread", () => {
  const cyrillic = Buffer.from("title: \xcf\xf0\xe8\xe2\xe5\xf2", "latin1");
  const mixed = Buffer.concat([Buffer.from("title: é"), Buffer.from([0xe9])]);
  for (const bytes of [cyrillic, mixed, Buffer.from("PK\x03\x04\0\0"), Buffer.from("\xff\xfe\0\0t\0\0\0", "latin1")]) {
    expect(errorsIn("w.yaml", bytes)).toEqual([expect.stringContaining("Save the file as UTF-8")]);
  }
});

describe("shapes and ids", () => {
  test("one workflow takes its file's name, unless it has an id", () => {
    expect(idsIn("dir/a.b.Workflow.JSON", '// hi\n{"$schema": "x", "title": "T", /* c */ }')).toEqual(["a.b"]);
    expect(idsIn("cafe\u0301.yml", "---\ntitle: T\n---\n")).toEqual(["café"]);
    expect(idsIn("w.yaml", "id: own\ntitle: T")).toEqual(["own"]);
  });

  test.each([
    ["w.json", '[{"id": "a", "title": "A"}, {"title": "B"}]'],
    ["w.json", '{"workflows": [{"id": "a", "title": "A"}, {"title": "B"}]}'],
    ["w.yaml", "id: a\ntitle: A\n---\ntitle: B\n"],
  ])("several in %s: %j", (name, text) => {
    expect(idsIn(name, text)).toEqual(["a", "w-2"]);
    expect(JSON.stringify(read(name, text).warnings)).toContain("by its position");
  });
});

test.each([
  ["w.json", "", /^1:1: The file is empty/],
  ["w.yaml", "# later\n", /^1:1: The file is empty/],
  ["w.json", '{\n "title": "T"\n "steps": []}', /^3:2: .*a comma/],
  ["w.json", '{"title": “T”}', /^1:11: .*straight double quotes/],
  ["w.json", '{"title":\u00a0"T"}', /^1:10: .*U\+00A0/],
  ["w.json", '{"title": "C:\\dir"}', /^1:11: .*backslash/],
  ["w.json", '{"title": "T"', /^1:14: Found the end of the file/],
  ["w.json", '{"title": "T",\n"title": "U"}', /^2:1: "title" is given twice/],
  ["w.json", '{"workflows": [\n{"title": "A"},\n{"steps": []}]}', /^3:1: title: This field is required/],
  ["w.yaml", "title: T\ntitle: U", /^2:1: "title" is given twice/],
  ["w.yaml", "title: T\noutput:\n\ta: 1", /^3:1: .*tab/],
  ["w.yaml", "title: T\noutput:\n  a: @input.id", /^3:6: .*needs quotes. Write "@input.id"/],
  ["w.yaml", "title: T\noutput: [@input.id]", /^2:10: .*Write "@input.id"/],
  ["w.yaml", "```yaml\ntitle: T\n```", /^1:1: .*Markdown code fence/],
  ["w.yaml", "title:\u00a0T\nsteps: []", /^1:1: .*no-break space/],
  ["w.yaml", "title:T\nsteps: []", /^1:1: .*a space after the colon/],
  ["w.yaml", "title: Note: this", /^1:8: .*put it in quotes/],
  ["w.yaml", "title: {{name}}", /^1:9: .*put it in quotes/],
  ["w.yaml", "title: !!js/function f", /^1:8: Tags are not supported/],
  ["w.yaml", "title: T\noutput: .inf", /^2:9: .*not a finite number/],
  ["w.yaml", "title: *bold", /^1:8: .*names no anchor/],
  ["w.yaml", "title: T\noutput: &a [*a]", /^2:13: .*its own anchor/],
  ["w.yaml", 'title: A\n---\ntitle: B\noutput:\n  x: "@nope.id"', /^5:3: output.x: .*names no step/],
])("%s holding %j is refused at its place", (name, text, expected) => {
  expect(errorsIn(name, text)).toEqual([expect.stringMatching(expected)]);
});

test.each(["w.json", "w.yaml"])("%s nested without end is refused", (name) => {
  expect(errorsIn(name, "[".repeat(20_000))).toEqual([expect.stringContaining("nested deeper")]);
});

test.each([(alias: string) => `[${Array(9).fill(alias)}]`, (alias: string) => `{<<: [${Array(9).fill(alias)}]}`])(
  "aliases that multiply each other are refused (%#)",
  (repeat) => {
    const levels = Array.from({ length: 12 }, (_, n) => `  k${n + 1}: &a${n + 1} ${repeat(`*a${n}`)}`);
    const text = ["title: T", "output:", "  k0: &a0 {x: 1}", ...levels].join("\n");
    expect(errorsIn("w.yaml", text)).toEqual([expect.stringContaining("Aliases repeat")]);
  },
);

test("YAML shares values by anchor and merge, and keeps dates and `no` as text", () => {
  const text = "%YAML 1.1\n---\ntitle: T\noutput:\n  a: &a {on: no, day: 2024-01-02}\n  b: {<<: *a, day: 1}";
  expect(workflowsIn("w.yaml", text)[0]?.output).toEqual({
    a: { on: "no", day: "2024-01-02" },
    b: { on: "no", day: 1 },
  });
});

describe("numbers", () => {
  const readOutput = (name: string, output: string) => {
    const { workflows, warnings } = read(name, `{"title": "T",\n"output": ${output}}`);
    return [workflows[0]?.workflow.output, warnings.filter(({ line }) => line === 2).map(({ message }) => message)];
  };

  test.each([
    "1234e56",
    "12e3",
    "1e-999",
    "0123",
    "0x1F",
    "0o17",
    "1.10",
    "1.",
    ".5",
    "+4930123456",
    "1.0000000000000000001",
  ])("unquoted YAML that would turn into another text is warned of: %s", (written) => {
    const value = Number(written);
    const warning = `${written} is read as the number ${value}. If it is text, put it in quotes.`;
    expect(readOutput("w.yaml", written)).toEqual([value, [warning]]);
  });

  test.each([
    ["[12, -1.5, 0]", [12, -1.5, 0]],
    ["[1_000, 12:30, 0b11, 1.2.3, '0123']", ["1_000", "12:30", "0b11", "1.2.3", "0123"]],
    ["{timeoutMs: 3e4, temperature: 1.0}", { timeoutMs: 30_000, temperature: 1 }],
    ["[&id 9007199254740993, *id]", ["9007199254740993", "9007199254740993"]],
  ])("%s needs no warning", (written, value) => {
    expect(readOutput("w.yaml", written)).toEqual([value, []]);
  });

  test.each(["w.json", "w.yaml"])("an integer beyond 2^53 keeps its digits in %s", (name) => {
    const long = ["9007199254740993", "-9007199254740993", "9".repeat(400)];
    expect(readOutput(name, `[9007199254740991, ${long.join(", ")}]`)).toEqual([[2 ** 53 - 1, ...long], []]);
  });

  test("an integer beyond 2^53 keeps its digits in --input", () => {
    expect(parseInput('{"id": 9007199254740993}')).toEqual({ id: "9007199254740993" });
  });
});

test.each(["w.json", "w.yaml"])("__proto__ is an ordinary key in %s", (name) => {
  const [found] = workflowsIn(name, '{"title": "T", "output": {"__proto__": {"x": 1}}}');
  expect(JSON.stringify(found?.output)).toBe('{"__proto__":{"x":1}}');
});

test("a damaged file gives a workflow or a placed error, and never throws", () => {
  const files = fc.constantFrom(["w.json", JSON.stringify(workflow, null, 2)], ["w.yaml", stringify(workflow)]);
  const damage = fc.string({ unit: fc.constantFrom(..."{}[]:,\"'&*!|>@#-?\n\t 0a\\"), maxLength: 4 });
  fc.assert(
    fc.property(files, fc.nat(150), fc.nat(20), damage, ([name, text], at, cut, junk) => {
      const { workflows, errors } = read(name, text.slice(0, at) + junk + text.slice(at + cut));
      expect(workflows.length + errors.length).toBeGreaterThan(0);
      expect(errors.filter(({ line, column }) => line < 1 || column < 1)).toEqual([]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
