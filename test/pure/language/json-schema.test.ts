import { expect, test } from "vitest";
import { fillDefaults, findMismatch, isOptionalAt, trimToSchema } from "../../../src/language/json-schema.ts";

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
