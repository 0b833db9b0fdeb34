import { expect, test } from "vitest";
import { parseExactJson } from "../../src/basics/exact-json/parse-exact-json.ts";

test.each([
  ["9007199254740991", 9007199254740991],
  ["9007199254740992", "9007199254740992"],
  ['[{"id": -9007199254740993}]', [{ id: "-9007199254740993" }]],
  ["0.12345678901234567", 0.12345678901234566],
  ["1234567890123456e10", 1234567890123456e10],
  ['"9007199254740993"', "9007199254740993"],
])("%s is read as %j", (text, value) => {
  expect(parseExactJson(text)).toEqual(value);
});
