/** 2^53 has 16 digits, so text with no run of 16 digits can skip the slower parse with a reviver. */
const LONG_DIGITS = /\d{16}/;
const INTEGER = /^-?\d+$/;

/**
 * Parses JSON that comes from outside. An integer beyond 2^53 becomes a string of its digits, because a number would
 * round it, and a rounded id names another record.
 *
 * @example
 * parseExactJson('{"id": 9007199254740993, "n": 12}'); // { id: "9007199254740993", n: 12 }
 * @throws SyntaxError
 */
export function parseExactJson(text: string): unknown {
  return LONG_DIGITS.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

function keepDigits(_key: string, value: unknown, { source = "" }: { source?: string } = {}): unknown {
  return typeof value === "number" && !Number.isSafeInteger(value) && INTEGER.test(source) ? source : value;
}
