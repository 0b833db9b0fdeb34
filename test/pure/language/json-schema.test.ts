import { format } from "@cfworker/json-schema";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  fillDefaults,
  findMismatch,
  isOptionalAt,
  trimToSchema,
} from "../../../src/language/json-schema/json-schema.ts";
import { serialize } from "../../../src/language/limits.ts";

const rows = { type: "array", items: { properties: { n: { type: "number", default: 1 } } } };
const schema = { type: "object", properties: { id: { type: "string" }, rows }, required: ["id"] };

test("only the unlisted top-level keys of an object are trimmed", () => {
  expect(trimToSchema(schema, { id: "a", x: 1, rows: [{ y: 2 }] })).toEqual({ id: "a", rows: [{ y: 2 }] });
  expect(trimToSchema(schema, [{ x: 1 }])).toEqual([{ x: 1 }]);
  expect(trimToSchema({ properties: {} }, { x: 1 })).toEqual({ x: 1 });
  expect(trimToSchema({ ...schema, additionalProperties: true }, { x: 1 })).toEqual({ x: 1 });
});

test("a mismatch names its path", () => {
  expect(findMismatch(schema, { id: "a", rows: [{ n: "1" }] }, "output")).toMatch(/^output\.rows\[0\]\.n: .*"number"/);
  expect(findMismatch(schema, {}, "input")).toMatch(/required property "id"/);
  expect(findMismatch({}, null, "output")).toBeUndefined();
});

test("defaults fill absent keys at any depth", () => {
  expect(fillDefaults(schema, { rows: [{}, { n: null }] })).toEqual({ rows: [{ n: 1 }, { n: null }] });
});

test("a key is optional if it is declared and not required", () => {
  expect(["rows", "id", "other"].map((key) => isOptionalAt(schema, {}, [key]))).toEqual([true, false, false]);
});

test("defaults and optional keys are found behind $ref, allOf and an alternative to null", () => {
  const page = { properties: { size: { default: 20 }, after: { type: "string" }, id: {} }, required: ["id"] };
  const properties = { page: { anyOf: [{ $ref: "#/$defs/page" }, { type: "null" }] }, n: { $ref: "#/$defs/n" } };
  const generated = { allOf: [{ $ref: "#/$defs/input" }], $defs: { input: { properties }, page, n: { default: 1 } } };
  expect(fillDefaults(generated, { page: {} })).toEqual({ page: { size: 20 }, n: 1 });
  expect(fillDefaults(generated, { page: null })).toEqual({ page: null, n: 1 });
  expect(["after", "id"].map((key) => isOptionalAt(generated, { page: {} }, ["page", key]))).toEqual([true, false]);
});

test("a default that refers to itself stops at the limit on nesting", () => {
  const endless = { properties: { next: { $ref: "#", default: {} } } };
  expect(() => serialize(fillDefaults(endless, {}), "The input")).toThrow("100 levels");
});

const fits = (schema, value) => findMismatch(schema, value, "input") === undefined;
const OVER_BUDGET = /more than the limit of 60,000,000 steps/;

test("a pattern means what it means to JavaScript", () => {
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "b", ".", "\\d", "[^a]", "\\p{L}", "😀", "\\s"),
      tie("pattern").map((inner) => `(${inner})`),
    ),
    term: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(tie("atom"), fc.constantFrom("", "", "*", "+?", "?", "{2}", "{0,2}", "{2,}")).map((two) => two.join("")),
      fc.constantFrom("^", "$", "\\b", "|"),
      fc.tuple(fc.constantFrom("=", "!", "<=", "<!"), tie("pattern")).map(([kind, inner]) => `(?${kind}${inner})`),
    ),
    pattern: fc.array(tie("term"), { maxLength: 3 }).map((terms) => terms.join("")),
  }));
  const text = fc.string({ unit: fc.constantFrom("a", "b", "1", " ", "é", "😀"), maxLength: 6 });
  const agrees = fc.property(pattern, text, (source, value) => {
    // Left to search by itself, V8 also tries the middle of a surrogate pair.
    expect(fits({ pattern: source }, value)).toBe(new RegExp(`^[^]*?(?:${source})`, "u").test(value));
  });
  fc.assert(agrees, { seed: 1, numRuns: 3000 });
});

test("references reach anchors and ids, and unevaluatedProperties sees through them", () => {
  const $defs = { a: { $anchor: "a", properties: { a: true } }, b: { $id: "b.json", properties: { b: true } } };
  const both = { $defs, allOf: [{ $ref: "#a" }, { $ref: "b.json" }], unevaluatedProperties: false };
  expect(fits(both, { a: 1, b: 2 })).toBe(true);
  expect(findMismatch(both, { a: 1, c: 2 }, "input")).toBe("input.c: This key is not allowed.");
});

test("patterns and formats that make a backtracking engine hang finish within the budget", () => {
  const text = `${"a".repeat(50_000)}!`;
  expect(findMismatch({ pattern: "^(a+)+$" }, text, "input")).toMatch(/does not match pattern/);
  expect(fits({ patternProperties: { "^(a|aa)*$": false } }, { [text]: 1 })).toBe(true);
  expect(fits({ pattern: "^(?=.*!)(?!.*b).{8,65535}$" }, text)).toBe(true);
  for (const name of Object.keys(format).filter((name) => name !== "regex")) {
    expect(fits({ format: name }, `http://${text} `), name).toBe(false);
  }
});

test("the largest values are within the budget", () => {
  expect(fits({ pattern: "^[A-Za-z0-9+/]*={0,2}$" }, "A".repeat(8 * 2 ** 20))).toBe(true);
  expect(fits({ items: { type: "integer" } }, Array(4 * 2 ** 20).fill(0))).toBe(true);
  const records = Array.from({ length: 100_000 }, (_, id) => ({ id }));
  expect(fits({ uniqueItems: true }, records)).toBe(true);
  expect(findMismatch({ items: false }, records, "input")?.match(/input/g)).toHaveLength(5);
}, 60_000);

test("what would take too long is refused", () => {
  const twice = (n) => [n, { anyOf: [{ $ref: `#/$defs/${n + 1}` }, { $ref: `#/$defs/${n + 1}` }] }];
  const $defs = { ...Object.fromEntries(Array.from({ length: 60 }, (_, n) => twice(n))), 60: false };
  expect(findMismatch({ $defs, $ref: "#/$defs/0" }, 1, "input")).toMatch(OVER_BUDGET);
  expect(findMismatch({ pattern: "(?=.*b)" }, "a".repeat(100_000), "input")).toMatch(OVER_BUDGET);
  expect(findMismatch({ pattern: "((a?){9999}){9999}b" }, "a", "input")).toMatch(OVER_BUDGET);
  expect(findMismatch({ $ref: "#" }, 1, "input")).toMatch(/in a circle/);
  expect(findMismatch({ pattern: "(a)\\1" }, "aa", "input")).toMatch(/backreference \\1/);
  const properties = Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`key${n}`, { default: n }]));
  expect(() => fillDefaults({ items: { properties } }, Array(100_000).fill({}))).toThrow(OVER_BUDGET);
}, 60_000);

test("__proto__ and constructor are ordinary keys", () => {
  const odd = JSON.parse('{"properties": {"__proto__": {"type": "number", "default": 1}}, "required": ["toString"]}');
  expect(JSON.stringify(fillDefaults(odd, {}))).toBe('{"__proto__":1}');
  expect(findMismatch(odd, JSON.parse('{"__proto__": "x"}'), "input")).toMatch(/"toString".* input\.__proto__: /);
  expect(fits({ format: "hasOwnProperty" }, "x")).toBe(true);
});
