import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { holds } from "../../../src/language/condition.ts";
import { lookUp } from "../../../src/language/references/lookup.ts";
import { findMentions, parseTemplate } from "../../../src/language/references/parse.ts";
import { resolve, type Scope } from "../../../src/language/references/resolve.ts";
import type { Condition } from "../../../src/language/schema/condition.ts";

const steps = new Set(["get-rows", "gmail"]);
const input = { name: "Ada", n: 2, none: null, 名前: "花", café: 1, "Unit Price": 9 };

function scopeOf(given: unknown = input): Scope & { warnings: string[] } {
  const roots = { input: given, "get-rows": { items: [{ id: 7 }] }, gmail: { com: "x" } };
  const warnings: string[] = [];
  return {
    steps,
    warnings,
    read: ({ root, path }) => lookUp(roots, [root, ...path]),
    isOptional: ({ path }) => path[0] === "optional",
    warn: (message) => void warnings.push(message),
  };
}

test.each<[string, unknown]>([
  ["@input.n", 2],
  ["@get-rows.items.0.id", 7],
  ["@get-rows.items[0].id", 7],
  ["@get-rows.items.length", 1],
  ["@input.name.length", 3],
  ["@input.none.a.b", null],
  ["@input.名前", "花"],
  ["@input.café", 1],
  ['@{input["Unit Price"]}', 9],
  ["@{input.name}.txt", "Ada.txt"],
  ["你好@input.name你好", "你好Ada你好"],
  ["Hi @input.name. @input.n- ok", "Hi Ada. 2- ok"],
  ["<@get-rows.items|@input.none|@input.optional>", '<[{"id":7}]||>'],
  ["v@input.n a@{gmail.com}", "v2 ax"],
  ["@@alice", "@alice"],
  ["@@@alice", "@@alice"],
  ["say @@input.name", "say @input.name"],
])("%s gives %j", (template, value) => {
  expect(resolve(template, scopeOf())).toEqual(value);
});

test.each(["ping @alice", "bob@input.com", "bob@gmail.com", "SELECT @@version", "@scope/name", "@", "@{input"])(
  "%s stays text",
  (text) => expect(resolve(text, scopeOf())).toBe(text),
);

test("a missing whole value is left out with a warning, and only own keys are read", () => {
  const scope = scopeOf();
  expect(resolve({ a: "@input.constructor", b: ["@input.x"], "@input": 1 }, scope)).toStrictEqual({
    b: [null],
    "@input": 1,
  });
  expect(scope.warnings).toHaveLength(2);
});

test("a missing path in text fails, naming the keys that exist", () => {
  expect(() => resolve("Hi @input.nam", scopeOf())).toThrow(/"@input.nam" has no value.*keys name, n,/);
});

test("text cannot grow past the limit", () => {
  expect(() => resolve("@input ".repeat(9), scopeOf("x".repeat(2 ** 20)))).toThrow("the limit is 8 MB");
});

test.each<[Condition, boolean]>([
  [{ ref: "@input.n" }, true],
  [{ ref: "@input.absent", eq: null }, true],
  [{ ref: "@get-rows.items", eq: [{ id: 7 }], contains: { id: 7 } }, true],
  [{ ref: "@input.n", neq: "2" }, true],
  [{ ref: "@input.n", gt: 1, lt: 2 }, false],
  [{ ref: "@input.n", gte: 2, lte: "@input.n", in: [1, 2] }, true],
  [{ ref: "@input.n", gt: "1" }, false],
  [{ ref: "@input.name", contains: "aD" }, true],
  [{ all: [{ any: [{ ref: "@input.none" }, { not: { ref: "@input.none" } }] }, { all: [] }] }, true],
  [{ any: [] }, false],
])("the condition %j is %s", (condition, verdict) => {
  expect(holds(condition, scopeOf())).toBe(verdict);
});

describe("for any text", () => {
  const segments = fc.constantFrom(..."@ @ @ @{ } . [ ] [0] \" ' \\ - _ input gmail get-rows a 名 é".split(" "), " ");
  const texts = fc.oneof(fc.string({ unit: segments, maxLength: 14 }), fc.string({ unit: "binary" }));
  const forAll = (check: (text: string) => void) => fc.assert(fc.property(texts, check), { seed: 1, numRuns: 3000 });

  test("the parser loses nothing but the @ of each escape", () => {
    forAll((text) => {
      const escapes = [...findMentions(text, steps)].filter(({ reading }) => reading === "escape");
      const kept = text.split("").filter((_, at) => !escapes.some(({ start }) => start === at));
      const parts = parseTemplate(text, steps).map((part) => (typeof part === "string" ? part : part.source));
      expect(parts.join("")).toBe(kept.join(""));
    });
  });

  test("one more @ before each reference and escape gives the text back", () => {
    forAll((text) => {
      const starts = [...findMentions(text, steps)]
        .filter(({ reading }) => reading !== "text")
        .map(({ start }) => start);
      const escaped = text.split("").map((unit, at) => (starts.includes(at) ? `@${unit}` : unit));
      expect(resolve(escaped.join(""), scopeOf())).toBe(text);
    });
  });

  test("what a reference reads is never scanned again", () => {
    forAll((text) => {
      expect(resolve(["@input", "<@input.text>"], scopeOf({ text }))).toEqual([{ text }, `<${text}>`]);
    });
  });
});
