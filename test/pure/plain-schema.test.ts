import { Validator } from "@cfworker/json-schema";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findMismatch } from "../../src/language/json-schema/json-schema.ts";
import { partsWithin } from "../../src/language/matching/schema-parts.ts";
import { plainSchema } from "../../src/server/mcp/plain-schema.ts";
import { argumentsSchemaOf } from "../../src/server/mcp/workflows/listing/workflow-input.ts";

const SETTINGS = { seed: 48, numRuns: 400 };
const name = fc.constantFrom("a", "b", "items", "Unit Price");
const type = fc.constantFrom("object", "array", "string", "number", "null");

const { schema, value } = fc.letrec((tie) => {
  const part = fc.oneof({ maxDepth: 3 }, fc.constantFrom(true, false, {}), tie("schema"), tie("schema"));
  const parts = fc.array(part, { minLength: 1, maxLength: 3 });
  const keywords = {
    type: fc.oneof(type, fc.array(type, { minLength: 1, maxLength: 2 })),
    properties: fc.dictionary(name, part, { maxKeys: 3, noNullPrototype: true }),
    patternProperties: part.map((inner) => ({ "^a": inner })),
    required: fc.array(name, { maxLength: 2 }),
    items: fc.oneof(part, parts),
    $ref: fc.constantFrom("#", "#/$defs/x", "#/$defs/y"),
    const: fc.constantFrom(1, "a"),
    minimum: fc.constantFrom(0, 2),
    ...Object.fromEntries(["prefixItems", "allOf", "anyOf", "oneOf"].map((keyword) => [keyword, parts])),
    ...Object.fromEntries(["not", "if", "then", "additionalProperties"].map((keyword) => [keyword, part])),
  };
  const entry = fc.oneof(...Object.entries(keywords).map(([keyword, each]) => fc.tuple(fc.constant(keyword), each)));
  return {
    schema: fc.array(entry, { maxLength: 3 }).map(Object.fromEntries),
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(1, 3, "a", null),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(name, tie("value"), { maxKeys: 3, noNullPrototype: true }),
    ),
  };
});
const anySchema = fc.tuple(schema, schema, schema).map(([root, x, y]) => structuredClone({ ...root, $defs: { x, y } }));

function faultsOf(part) {
  const faults = ["$ref", "$defs", "oneOf", "allOf", "not", "if", "prefixItems"].filter((keyword) => keyword in part);
  if ([part.type].flat().includes("array") && (!part.items || Array.isArray(part.items))) faults.push("items");
  if (part.required?.some((key) => !(key in part.properties))) faults.push("required");
  for (const [inner, [keyword]] of partsWithin(part)) {
    if (typeof inner === "object") faults.push(...faultsOf(inner));
    else if (keyword !== "additionalProperties") faults.push("boolean");
  }
  return faults;
}

describe("a listed schema", () => {
  test("is a plain object at every depth, whatever the author wrote", () => {
    const check = (own) => {
      for (const listed of [argumentsSchemaOf(own), argumentsSchemaOf({ ...own, type: "object" })]) {
        expect([listed.type, listed.anyOf, faultsOf(listed)]).toEqual(["object", undefined, []]);
        expect(Object.keys(listed.properties)).not.toContain("Unit Price");
      }
    };
    fc.assert(fc.property(anySchema, check), SETTINGS);
  });

  test("accepts whatever the author's accepts", () => {
    let accepted = 0;
    const check = (own, values) => {
      const plain = new Validator(plainSchema(own), "2020-12");
      for (const each of values.filter((each) => !findMismatch(own, each, "input"))) {
        accepted++;
        expect(plain.validate(each).errors).toEqual([]);
      }
    };
    fc.assert(fc.property(anySchema, fc.array(value, { minLength: 5, maxLength: 5 }), check), SETTINGS);
    expect(accepted).toBeGreaterThan(300);
  });

  test("shows a recursive type once", () => {
    const node = { type: "object", properties: { children: { type: "array", items: { $ref: "#/$defs/node" } } } };
    expect(plainSchema({ $ref: "#/$defs/node", $defs: { node } })).toEqual({
      type: "object",
      properties: { children: { type: "array", items: { type: "object" } } },
    });
  });

  test("stays small when references multiply, and keeps its arguments", () => {
    const level = (n) => ({
      type: "object",
      properties: Object.fromEntries([..."abcdefgh"].map((key) => [key, { $ref: `#/$defs/${n + 1}` }])),
    });
    const $defs = { ...Array.from({ length: 40 }, (_, n) => level(n)), 40: { type: "string" } };
    const listed = argumentsSchemaOf({ ...level(0), $defs });
    expect(JSON.stringify(listed).length).toBeLessThan(32_000);
    expect(Object.keys(listed.properties)).toHaveLength(8);
  });

  test("says in words what hosts refuse at the top", () => {
    const oneOf = [{ properties: { id: { type: "number" } }, required: ["id"] }, { required: ["email"] }];
    expect(argumentsSchemaOf({ type: "object", required: ["Unit Price"], oneOf })).toEqual({
      type: "object",
      description: 'Give id, or email. It also takes: "Unit Price" (required).',
      properties: { id: { type: "number" }, email: {} },
    });
  });
});
