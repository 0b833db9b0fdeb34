import { describe, expect, test } from "vitest";
import { parseExactJson } from "../../../src/basics/exact-json/parse-exact-json.ts";
import { holds } from "../../../src/language/condition.ts";
import { findMismatch, withNumericBounds } from "../../../src/language/json-schema/json-schema.ts";
import { fieldOf, readField } from "../../../src/ui/forms/fields.ts";

const ID = "9007199254740993";
const INT64 = '{"type": "integer", "minimum": -9223372036854775808, "maximum": 9223372036854775807}';

describe("a schema", () => {
  test.each([
    [INT64, ID, true],
    [INT64, "9223372036854775807", true],
    [INT64, "9223372036854775808", false],
    [INT64, "-9223372036854775809", false],
    [INT64, "12", true],
    [INT64, "1e30", false],
    [INT64, '"12"', false],
    [INT64, '"09007199254740993"', false],
    ['{"type": "number", "maximum": 100}', ID, false],
    ['{"maximum": 100}', ID, false],
    ['{"type": "string", "pattern": "^9"}', ID, true],
    ['{"type": "string", "maxLength": 5}', ID, false],
    ['{"type": "boolean"}', ID, false],
    ['{"multipleOf": 2}', ID, false],
    ['{"multipleOf": 3}', ID, true],
    [`{"type": "integer", "enum": [${ID}]}`, ID, true],
    [`{"const": ${ID}}`, "9007199254740992", false],
    ['{"const": 1e18}', "1000000000000000000", true],
    ['{"oneOf": [{"type": "string"}, {"type": "integer"}]}', ID, true],
  ])("%s takes %s: %s", (schema, value, fits) => {
    expect(findMismatch(parseExactJson(schema), parseExactJson(value), "id") === undefined).toBe(fits);
  });

  test("is shown to other programs with numbers for its bounds, and its data as it is", () => {
    const schema = { properties: { id: parseExactJson(INT64) }, default: { maximum: ID } };
    expect(withNumericBounds(schema)).toEqual({ properties: { id: JSON.parse(INT64) }, default: { maximum: ID } });
    expect(schema.properties.id.maximum).toBe("9223372036854775807");
  });
});

describe("a condition", () => {
  const verdict = (value, comparison) =>
    holds({ ref: value, ...comparison }, { warn: (message) => expect.unreachable(message) });

  test.each([
    [ID, { eq: ID }, true],
    [ID, { eq: "9007199254740992" }, false],
    [ID, { gt: "9007199254740992" }, true],
    [ID, { lt: "10000000000000000000" }, true],
    [`-${ID}`, { lt: "-9007199254740992" }, true],
    [ID, { gt: 1000 }, true],
    [ID, { lte: 0.5 }, false],
    [ID, { gt: "95" }, true],
    ["1000000000000000000", { eq: 1e18, gte: 1e18, in: [1e18] }, true],
    [ID, { neq: 1e18 }, true],
    ["9", { gt: "10" }, true],
  ])("on %j with %j is %s", (value, comparison, expected) => {
    expect(verdict(value, comparison)).toBe(expected);
  });

  test.each([{ eq: Number(ID) }, { neq: Number(ID) }, { gt: Number(ID) }, { in: [Number(ID)] }])(
    "fails where a rounded number hides the answer: %j",
    (comparison) => expect(() => verdict(ID, comparison)).toThrow("in quotes"),
  );
});

test.each([
  ["integer", ID, ID],
  ["integer", `0${ID}.0`, ID],
  ["number", "1.5", 1.5],
  ["array", `[${ID}, 7]`, [ID, 7]],
])("a form's field of the type %s reads %s as %j", (type, text, value) => {
  const field = fieldOf({ type }, "Id");
  const form = new FormData();
  form.set(field.name, text);
  expect(readField(field, form)).toEqual(value);
});
