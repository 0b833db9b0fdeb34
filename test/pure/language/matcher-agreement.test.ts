// Our JSON Schema matcher against @cfworker/json-schema, on generated schemas and values.
import { Validator } from "@cfworker/json-schema";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findFaults } from "../../../src/language/matching/find-faults.ts";

const key = fc.constantFrom("a", "b", "ab", "constructor");
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(null, true, false, -1, 0, 1, 2, 2.5, 0.07, "", "a", "ab", "😀", "2030-01-31", "a@b.example"),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(key, tie("value"), { noNullPrototype: true }),
  ),
}));

const TYPES = ["null", "boolean", "object", "array", "number", "integer", "string"];
const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"];
const COUNTS = ["Length", "Items", "Properties"].flatMap((name) => [`min${name}`, `max${name}`]);
const $defs = {
  "a/b": { type: "string" },
  named: { $anchor: "named", properties: { a: { type: "integer" } } },
  tree: { $id: "tree.json", type: ["array", "integer"], items: { $ref: "#" } },
};

/** A schema of one keyword, for each of the keywords. */
const among = (values, ...keywords) => keywords.map((keyword) => fc.record({ [keyword]: values }));

const { subschema } = fc.letrec((tie) => {
  const inner = tie("subschema");
  const list = fc.array(inner, { minLength: 1, maxLength: 2 });
  const map = (values) => fc.dictionary(key, values, { maxKeys: 2 });
  return {
    keywords: fc.oneof(
      ...among(fc.oneof(fc.constantFrom(...TYPES), fc.subarray(TYPES, { minLength: 1 })), "type"),
      ...among(fc.nat(2), ...BOUNDS, ...COUNTS),
      ...among(fc.constantFrom(0.01, 0.5, 2), "multipleOf"),
      ...among(fc.constantFrom("^a", "b$", "^.$"), "pattern"),
      ...among(fc.constantFrom("date", "email", "unknown"), "format"),
      ...among(fc.constantFrom("#/$defs/a~1b", "#named", "tree.json"), "$ref"),
      ...among(fc.boolean(), "uniqueItems"),
      ...among(value, "const"),
      ...among(fc.array(value, { maxLength: 3 }), "enum"),
      ...among(fc.uniqueArray(key), "required"),
      ...among(map(fc.uniqueArray(key)), "dependentRequired", "dependencies"),
      ...among(inner, "items", "contains", "additionalProperties", "propertyNames", "not"),
      ...among(list, "allOf", "anyOf", "oneOf", "prefixItems"),
      ...among(map(inner), "properties", "patternProperties", "dependentSchemas"),
      // The library finds no `$ref` under a dependency that is named "constructor".
      ...among(fc.dictionary(fc.constantFrom("a", "b"), inner), "dependencies"),
      fc.record({ items: list, additionalItems: inner }),
      fc.record({ contains: inner, minContains: fc.nat(2), maxContains: fc.nat(2) }, { requiredKeys: ["contains"] }),
      fc.record(Object.fromEntries(["if", "then", "else"].map((name) => [name, inner])), { requiredKeys: [] }),
    ),
    subschema: fc.oneof({ maxDepth: 2 }, fc.boolean(), {
      weight: 3,
      arbitrary: fc
        .array(tie("keywords"), { minLength: 1, maxLength: 3 })
        .map((keywords) => Object.assign({}, ...keywords))
        // These two spell a tuple in different drafts, and no draft gives them a meaning together.
        .filter(({ items, prefixItems }) => !(Array.isArray(items) && prefixItems)),
    }),
  };
});

const unevaluated = fc.constantFrom({}, { unevaluatedProperties: false }, { unevaluatedItems: false });
const samples = fc.array(value, { minLength: 5, maxLength: 5 });

test("a value fits a schema exactly when the library says so", () => {
  const verdicts = { true: 0, false: 0 };
  const agrees = fc.property(subschema, unevaluated, samples, (inner, outer, values) => {
    const json = JSON.stringify({ allOf: [inner], $defs, ...outer });
    // No draft has both. We count keys as evaluated under `dependencies`, as under its successor; the library does not.
    fc.pre(!(json.includes('"dependencies"') && json.includes('"unevaluatedProperties"')));
    // The library writes into the schema that it is given, so each side has a copy.
    const [schema, library] = [JSON.parse(json), new Validator(JSON.parse(json))];
    for (const data of values) {
      const { valid } = library.validate(data);
      expect(findFaults(schema, data).length === 0, JSON.stringify(data)).toBe(valid);
      verdicts[`${valid}`]++;
    }
  });
  fc.assert(agrees, { seed: 1, numRuns: 1500 });
  // Agreement proves little if nearly every value fits, or nearly none.
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1000);
}, 60_000);
