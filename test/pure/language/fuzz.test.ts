import fc from "fast-check";
import { expect, test } from "vitest";
import { deepEqual } from "../../../src/basics/json.ts";
import { holds } from "../../../src/language/condition.ts";
import { lookUp } from "../../../src/language/references/lookup.ts";
import { findMentions, parseTemplate } from "../../../src/language/references/parse.ts";
import { resolve } from "../../../src/language/references/resolve.ts";
import { validateWorkflow } from "../../../src/language/validation/workflow.ts";
import { ValueError } from "../../../src/language/value-error.ts";

const RUNS = { seed: 1, numRuns: 2000 };
const steps = new Set(["a", "a-b", "名前"]);
const scopeOf = (value) => ({ steps, read: ({ path }) => lookUp(value, path), isOptional: () => false, warn() {} });

const tokens = [..."@@@{}[].\"'\\-_ \n0aé😀\ud800", "@a", "@{", "@input", "名前", ".length", "__proto__", '["', '"]'];
const text = fc.string({ unit: fc.constantFrom(...tokens), maxLength: 20, size: "max" });
const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)));

test("parsing loses nothing of a text but the @ of each escape", () => {
  const property = fc.property(text, (source) => {
    const escapes = [...findMentions(source, steps)].filter(({ reading }) => reading === "escape");
    const expected = source.split("").filter((_, at) => !escapes.some(({ start }) => start === at));
    const parts = parseTemplate(source, steps).map((part) => (typeof part === "string" ? part : part.source));
    expect(parts.join("")).toBe(expected.join(""));
  });
  fc.assert(property, RUNS);
});

test("any text resolves to JSON or is refused with a message", () => {
  const property = fc.property(text, json, (source, value) => {
    try {
      expect(typeof resolve(source, scopeOf(value))).not.toBe("function");
    } catch (error) {
      expect(error).toBeInstanceOf(ValueError);
    }
  });
  fc.assert(property, RUNS);
});

test("braces reach any key, and what is read is not scanned again", () => {
  const property = fc.property(text, text, (key, value) => {
    const reference = `<@{a["${key.replace(/["\\]/g, "\\$&")}"]}>`;
    expect(resolve(reference, scopeOf({ [key]: value }))).toBe(`<${value}>`);
  });
  fc.assert(property, RUNS);
});

test("conditions obey the laws of logic, on any values", () => {
  const operator = fc.constantFrom("eq", "neq", "gt", "gte", "lt", "lte", "in", "contains");
  const property = fc.property(json, json, operator, operator, (x, y, first, second) => {
    const check = (condition) => holds(condition, scopeOf({ x, y, list: [y] }));
    const [p, q] = [first, second].map((name) => ({ ref: "@a.x", [name]: "@a.y" }));
    expect(check({ not: { all: [p, q] } })).toBe(check({ any: [{ not: p }, { not: q }] }));
    expect(check({ ...p, ...q })).toBe(check(p) && check(q));
    expect(check({ ref: "@a.x", in: "@a.list" })).toBe(deepEqual(x, y));
    expect(check({ ref: "@a.list", contains: "@a.y" })).toBe(true);
  });
  fc.assert(property, RUNS);
});

test("looking for a large object in a long list goes through it once", () => {
  let listings = 0;
  const member = new Proxy({ a: 1 }, { ownKeys: (target) => (++listings ? Reflect.ownKeys(target) : []) });
  expect(holds({ ref: "@a.member", in: "@a.list" }, scopeOf({ member, list: Array(1000).fill({}) }))).toBe(false);
  expect(listings).toBe(1);
});

/** The matches that parsing asks for, and the characters that they cover. */
function workOf(source) {
  const { exec } = RegExp.prototype;
  let work = 0;
  RegExp.prototype.exec = function (subject) {
    const match = exec.call(this, subject);
    work += 1 + (match?.[0].length ?? 0);
    return match;
  };
  try {
    parseTemplate(source, steps);
  } finally {
    RegExp.prototype.exec = exec;
  }
  return work;
}

const FLOODS = ["@", "@{", ".a", "-", "-a", "_", "[0]", "@a", "@x.", "@{a.", '@{a["', `["@{a['"]['"]']`, "\\"];

test.each(FLOODS)(
  "a megabyte of %s is parsed in linear work, and validated in few words",
  (unit) => {
    const flood = unit.repeat(2 ** 20 / unit.length);
    for (const source of [`@a${flood}`, `@{a${flood}`]) expect(workOf(source)).toBeLessThan(10 * source.length);
    const validation = validateWorkflow({ title: "Flood", steps: [], output: `@x${flood}` });
    expect(JSON.stringify([validation.errors, validation.warnings]).length).toBeLessThan(10_000);
  },
  60_000,
);

test("the work for any repeated fragment grows no faster than the text", () => {
  const property = fc.property(text, (unit) => {
    expect(workOf(`@{a${unit.repeat(1000)}`)).toBeLessThanOrEqual(2.5 * workOf(`@{a${unit.repeat(500)}`));
  });
  fc.assert(property, { ...RUNS, numRuns: 200 });
});

test("a workflow full of mistakes gets a bounded list of them", () => {
  expect(validateWorkflow({ title: "Wrong", output: "@item ".repeat(50_000) }).errors).toHaveLength(2000);
});
