import type { CallToolResult } from "@modelcontextprotocol/client";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toolFailure, unwrapResult } from "../../../src/connections/tool-result.ts";
import { retryAfterMs } from "../../../src/connections/transport/retry-after.ts";
import { coerceArguments } from "../../../src/language/json-schema/coerce-arguments.ts";

describe("coercing arguments", () => {
  const number = { type: "number" };
  const string = { type: "string" };
  const $defs = { "a/b": number, loop: { anyOf: [{ $ref: "#/$defs/loop" }, { $ref: "#/$defs/loop" }] } };
  const coerce = (x: unknown, schema: unknown) => coerceArguments({ x }, { properties: { x: schema }, $defs }).x;
  const variant = (kind: string, size: object) => ({ properties: { kind: { const: kind }, size }, required: ["kind"] });

  test.each<[unknown, object, unknown]>([
    ["-1.50", number, -1.5],
    ["1e3", { type: "integer" }, 1000],
    ["false", { type: "boolean" }, false],
    ["2", { type: ["integer", "null"] }, 2],
    ["2", { enum: [1, 2] }, 2],
    ["2", { anyOf: [{ type: "null" }, number] }, 2],
    ["2", { allOf: [{ minimum: 1 }, { $ref: "#/$defs/a~1b" }] }, 2],
    [["1", "x"], { oneOf: [string, { type: "array", items: number }] }, [1, "x"]],
    [["1", "2"], { prefixItems: [string], items: number }, ["1", 2]],
    [
      { a: "1", toString: "2" },
      { properties: { a: string }, additionalProperties: number },
      { a: "1", toString: 2 },
    ],
    [{ kind: "b", size: "1" }, { oneOf: [variant("a", string), variant("b", number)] }, { kind: "b", size: 1 }],
  ])("%j under %j becomes %j", (value, schema, expected) => expect(coerce(value, schema)).toEqual(expected));

  test.each<[unknown, unknown]>([
    ["1", {}],
    ["1", { type: ["number", "string"] }],
    ["1", { anyOf: [number, {}] }],
    ["1", { type: "boolean" }],
    ["1.5", { type: "integer" }],
    ["1", { $ref: "#/$defs/loop" }],
    ["1", { $ref: "https://example.com/number" }],
    [{ a: "1" }, { patternProperties: { a: string }, additionalProperties: number }],
  ])("%j under %j stays", (value, schema) => expect(coerce(value, schema)).toEqual(value));

  test.each(["", " 1", "0x10", "007", "1,5", "NaN", "1e400", "1e-400", "9007199254740993", "0.12345678901234567891"])(
    "%j is not taken for a number",
    (text) => expect(coerce(text, number)).toBe(text),
  );

  test("a recursive schema is followed, and __proto__ is a name like any other", () => {
    const schema = { properties: { n: number }, additionalProperties: { $ref: "#" } };
    const coerced = coerceArguments(JSON.parse('{"__proto__":{"next":{"n":"1"}}}'), schema);
    expect(JSON.stringify(coerced)).toBe('{"__proto__":{"next":{"n":1}}}');
  });

  test("every safe number survives being written as text", () => {
    const safe = fc.double({ min: -Number.MAX_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER, noNaN: true });
    fc.assert(
      fc.property(safe, (value) => coerce(String(value), number) === value),
      { seed: 1 },
    );
  });

  test("no schema makes it throw or change what it was given", () => {
    const key = fc.constantFrom("x", "type", "properties", "items", "anyOf", "allOf", "$ref", "enum", "required");
    const json = fc.anything({ key, values: [fc.constantFrom("1", "true", "#", "number", null, false, 0)] });
    const property = fc.property(json, json, (x, schema) => {
      const before = JSON.stringify([x, schema]);
      coerce(x, schema);
      return JSON.stringify([x, schema]) === before;
    });
    fc.assert(property, { seed: 2, numRuns: 500 });
  });
});

test("the digits of a long integer are written as a number only where the schema wants one", () => {
  const id = "9007199254740993";
  const schema = { properties: { a: { type: "integer" }, b: { type: ["integer", "string"] } } };
  const args = coerceArguments({ a: id, b: id, c: id }, schema, { rawIntegers: true });
  expect(JSON.stringify(args)).toBe(`{"a":${id},"b":"${id}","c":"${id}"}`);
});

describe("reading results", () => {
  const image = { type: "image", data: "", mimeType: "image/png" } as const;
  const texts = (...all: string[]) => all.map((text) => ({ type: "text", text }) as const);

  test.each<[CallToolResult, unknown]>([
    [{ content: texts("ignored"), structuredContent: false }, false],
    [{ content: texts(' {"a":1}') }, { a: 1 }],
    [{ content: texts('{"id":9007199254740993}') }, { id: "9007199254740993" }],
    [{ content: texts("42") }, "42"],
    [{ content: texts("[draft] one", "two") }, "[draft] one\ntwo"],
    [{ content: [...texts("a"), image] }, [...texts("a"), image]],
    [{ content: [] }, []],
  ])("the value of %j is %j", (result, value) => {
    expect(unwrapResult(result, "value")).toEqual(value);
    expect(unwrapResult(result, "content")).toBe(result.content);
    expect(toolFailure(result)).toBeUndefined();
  });

  test.each<[CallToolResult, unknown]>([
    [{ content: [] }, []],
    [{ content: texts('{"a":1}') }, [{ a: 1 }]],
    [{ content: [...texts('{"a":1}', "two"), image] }, [{ a: 1 }, "two", image]],
    [{ content: texts("[1,2]") }, [1, 2]],
    [{ content: texts("[1,2]"), structuredContent: { result: [[1, 2]] } }, [[1, 2]]],
    [{ content: [], structuredContent: { a: 1 } }, [{ a: 1 }]],
  ])("the list of %j is %j", (result, list) => expect(unwrapResult(result, "list")).toEqual(list));

  test("a failure always has words", () => {
    expect(toolFailure({ isError: true, content: [image, ...texts("No", "stock")] })).toBe("No\nstock");
    expect(toolFailure({ isError: true, content: [], structuredContent: { code: 7 } })).toBe('{"code":7}');
    expect(toolFailure({ isError: true, content: texts(" ") })).toMatch(/no reason/);
  });
});

test.each([
  ["120", 120_000],
  ["Thu, 01 Jan 2026 00:00:30 GMT", 30_000],
  ["Thu Jan  1 00:00:30 2026", 30_000],
  ["Wed, 31 Dec 2025 00:00:00 GMT", 0],
  ["-1", undefined],
  ["soon", undefined],
  [null, undefined],
])("Retry-After %j asks for %j ms", (header, wait) => expect(retryAfterMs(header, Date.UTC(2026, 0, 1))).toBe(wait));
