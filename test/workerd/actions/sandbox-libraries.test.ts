import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { GLOBALS, MEMBERS, MODULES } from "../../../src/basics/code/environment.ts";
import { type CodeRun, loadSandbox } from "../../../src/sandbox/sandbox.ts";
import answers from "../../support/sandbox-answers.txt?raw";
import { AGREES_WITH_NODE, moduleOf } from "../../support/sandbox-cases.ts";

const sandbox = await loadSandbox();
const defaults = { inputJson: "null", now: 1.7e12, seed: "a", secretSeed: "s", timeoutMs: 30_000, maxOutputBytes: 8e6 };

const run = (source: string, options?: Partial<CodeRun>) => sandbox.run({ ...defaults, source, ...options });

/** The value of a function's body, or its error. */
function outcome(body: string, input: unknown = null, options?: Partial<CodeRun>) {
  const imports = body.includes("Csv") ? 'import { formatCsv, parseCsv } from "studio";' : "";
  const result = run(`${imports} export default async (input) => ${body}`, {
    inputJson: JSON.stringify(input),
    ...options,
  });
  return result.ok ? JSON.parse(result.json) : result.error;
}

test.each(AGREES_WITH_NODE.map((body, index) => [body, answers.split("\n")[index]]))(
  "agrees with Node: %s",
  (body, json) => {
    const first = run(moduleOf(body));
    expect(first.ok ? first.json : first.error).toBe(json);
    expect(run(moduleOf(body))).toEqual(first);
  },
);

test("saving knows the names that the sandbox has", () => {
  expect(outcome("Object.getOwnPropertyNames(globalThis).sort()")).toEqual([...GLOBALS].sort());
  for (const [owner, members] of MEMBERS) expect(outcome(`Object.keys(${owner}).sort()`)).toEqual(members.toSorted());
  for (const [name, { exports }] of MODULES) {
    const body = `Object.entries(await import("${name}")).filter(([, value]) => value).map(([key]) => key)`;
    expect(outcome(body)).toEqual([...exports, "default"].sort());
  }
});

test("code may have its own Buffer, crypto and Intl", () => {
  expect(
    outcome("{ const crypto = 1; globalThis.Buffer = 2; delete globalThis.Intl; return [crypto, Buffer] }"),
  ).toEqual([1, 2]);
});

test.each([
  ["new Date().toLocaleString('en', { timeZone: 'Mars/Base' })", /^RangeError: .*Mars\/Base \(line 1\)$/],
  ["new Intl.NumberFormat('en', { style: 'currency' })", /^TypeError: Currency code/],
  ["new Intl.Collator('en-x' + '-a'.repeat(1e5))", /1000 characters/],
  ["{ for (let n = 0; ; n++) new Intl.Collator('en', { n }) }", /over 1000 different/],
  ["('a' + '\\u0301\\u0316'.repeat(1e5)).localeCompare('a', 'de')", /timed out/],
  ["new Intl.ListFormat().format(Array(1e5).fill('abcdefgh'))", /timed out/],
  ["{ const bytes = new Uint8Array(1e6); for (;;) await crypto.subtle.digest('SHA-512', bytes) }", /timed out/],
  ["crypto.subtle.digest('SHA-3', new Uint8Array(1))", /no hash "SHA-3". Use one of md5/],
  ["crypto.getRandomValues(new Uint8Array(1e5))", /0 to 65536/],
  ["Buffer.from({ a: 1 })", /JSON.stringify/],
  ["Buffer.from('a', 'base32')", /Unknown encoding/],
  ["parseCsv({})", /needs text, but got object/],
  ["parseCsv('a', { separator: ';' })", /no option "separator"/],
  ["parseCsv('a,b\\n1,2\\n3,\"4\\n5,6')", /line 3 of the CSV/],
  ["formatCsv([1])", /array of records/],
])("explains %s", (body, message) => {
  expect(outcome(body, null, { timeoutMs: 700 })).toMatch(message);
});

describe("Intl", () => {
  test("the defaults are en-US, UTC and the attempt's time", () => {
    const body = "[Intl.DateTimeFormat('xx').resolvedOptions(), Intl.DateTimeFormat().format(), 1e3.toLocaleString()]";
    expect(outcome(body)).toMatchObject([{ locale: "en-US", timeZone: "UTC" }, "11/14/2023", "1,000"]);
  });

  test("localeCompare orders as ICU does, with or without the host", () => {
    const unit = fc.oneof(fc.constantFrom(..."aAbB \t\0é\u0301lL·"), fc.string({ minLength: 1, maxLength: 1 }));
    const word = fc.string({ unit, maxLength: 3 });
    const ascii = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
    const words = [...ascii, ...fc.sample(word, { seed: 1, numRuns: 120 })];
    const { compare } = new Intl.Collator("en-US");
    expect(outcome("input.map((a) => input.map((b) => a.localeCompare(b)).join())", words)).toEqual(
      words.map((a) => words.map((b) => compare(a, b)).join()),
    );
  });
});

test("random values follow the secret seed alone", () => {
  const draw = (options?: Partial<CodeRun>) => outcome("[crypto.randomUUID(), crypto.randomUUID()]", null, options);
  expect(draw()[0]).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  expect(draw({ seed: "b", now: 0 })).toEqual(draw());
  expect(new Set([...draw(), ...draw({ secretSeed: "t" })]).size).toBe(4);
  expect(draw({ secretSeed: undefined })).toMatch(/need ENCRYPTION_KEY/);
});

describe("CSV", () => {
  test.each([
    ['\ufeff"a";b\r\n\r\n1,5;"x;\r\n""y"""\n;\r\n', '[{"a":"1,5","b":"x;\\n\\"y\\""}]'],
    [
      "Name, first;Price, net\nAda;1,5\nBo;2",
      '[{"Name, first":"Ada","Price, net":"1,5"},{"Name, first":"Bo","Price, net":"2"}]',
    ],
    ["\n\na\tb\r1,2\t007", '[{"a":"1,2","b":"007"}]'],
    ["\tb\n1\t2", '[{"column1":"1","b":"2"}]'],
    ["sep=|\r\na,b|c\r\n1|2", '[{"a,b":"1","c":"2"}]'],
    ["a, a ,a_2,__proto__,\n1,2,3,4,", '[{"a":"1","a_3":"2","a_2":"3","__proto__":"4"}]'],
    ["a,b\n1\n1,2,3", '[{"a":"1","b":""},{"a":"1","b":"2","column3":"3"}]'],
    ['size\n5" nail;big', '[{"size":"5\\" nail;big"}]'],
    ["", "[]"],
  ])("reads %j", (text, json) => {
    expect(JSON.stringify(outcome("parseCsv(input)", text))).toBe(json);
  });

  test("reads a file with no header", () => {
    const body = "[parseCsv('1;2', { header: false }), parseCsv('1;2', { header: false, columns: ['a', 'b'] })]";
    expect(outcome(body)).toEqual([[["1", "2"]], [{ a: "1", b: "2" }]]);
  });

  test("a formula stays text, and a negative number a number", () => {
    const cells = ["=1\n+1", "+49 30", "-1+1", "@a", " =1", "\t1", -5, "-5.5", -1e-7];
    expect(outcome("formatCsv([input])", cells)).toBe(`"'=1\n+1","'+49 30","'-1+1","'@a","' =1","'\t1",-5,-5.5,-1e-7`);
  });

  test("writes every key of any record", () => {
    const body = "formatCsv([{ '=a': null }, { b: [1, 2], c: new Date(0) }], { delimiter: ';' })";
    expect(outcome(body)).toBe(`"'=a";b;c\r\n;;\r\n;[1,2];1970-01-01T00:00:00.000Z`);
  });

  test("what is written reads back", () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a,;|" \n日') });
    const records = fc.array(fc.record({ id: fc.constant("1"), a: cell, b: cell }, { noNullPrototype: true }));
    fc.assert(
      fc.property(records, fc.constantFrom(",", ";", "\t"), (rows, delimiter) => {
        const body = "parseCsv(formatCsv(input.rows, { delimiter: input.delimiter }))";
        expect(outcome(body, { rows, delimiter })).toEqual(rows);
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});
