import { isLongInteger } from "../../basics/exact-json/long-integers.ts";
import { isObject } from "../../basics/json.ts";
import { expectsScalar, type Key } from "./expects-scalar.ts";

const MAX_DEPTH = 64;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

/**
 * A copy of the arguments in which a string has become a number or a boolean wherever the schema asks for one,
 * allows no string, and nothing is lost on the way. No number holds an integer beyond 2^53, so its digits stay a
 * string, unless `rawIntegers` is set: such a copy is fit only for `JSON.stringify`, which writes them as a number.
 *
 * @example
 * coerceArguments({ limit: "5" }, { properties: { limit: { type: "integer" } } }); // { limit: 5 }
 */
export function coerceArguments(
  args: Record<string, unknown>,
  inputSchema: unknown,
  { rawIntegers = false } = {},
): Record<string, unknown> {
  function coerce(value: unknown, path: Key[]): unknown {
    if (path.length > MAX_DEPTH) return value;
    if (Array.isArray(value)) return value.map((item, index) => coerce(item, [...path, index]));
    if (isObject(value)) return coerceFields(value, path);
    if (typeof value !== "string") return value;
    const place = { schema: inputSchema, args, path };
    const scalar = parseScalar(value);
    if (scalar !== undefined) return expectsScalar(scalar, place) ? scalar : value;
    return rawIntegers && isLongInteger(value) && expectsScalar(Number(value), place) ? JSON.rawJSON(value) : value;
  }

  function coerceFields(record: Record<string, unknown>, path: Key[]): Record<string, unknown> {
    return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, coerce(value, [...path, key])]));
  }

  return coerceFields(args, []);
}

function parseScalar(text: string): number | boolean | undefined {
  if (text === "true" || text === "false") return text === "true";
  if (!JSON_NUMBER.test(text)) return undefined;
  const number = Number(text);
  const exact = Math.abs(number) <= Number.MAX_SAFE_INTEGER && digitsOf(String(number)) === digitsOf(text);
  return exact ? number : undefined;
}

/** The significant digits: "1.50" and "15e-1" both give "15". */
function digitsOf(number: string): string {
  return /[1-9](\d*[1-9])?/.exec(number.replace(/e.*|\./gi, ""))?.[0] ?? "";
}
