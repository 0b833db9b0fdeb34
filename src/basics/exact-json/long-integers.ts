/** Integers beyond 2^53, which travel as strings of their digits: see `parseExactJson`. */

/** A finite double has at most 309 digits, and this bound keeps `BigInt` cheap. */
const LONG_DIGITS = /^-?[1-9]\d{15,308}$/;

/** @example isLongInteger("9007199254740993"); // true, but not for "12" */
export function isLongInteger(value: unknown): boolean {
  return typeof value === "string" && LONG_DIGITS.test(value) && !Number.isSafeInteger(Number(value));
}

/** The number that a value stands for, if any. JavaScript orders a bigint and a number exactly. */
export function numericValue(value: unknown): number | bigint | undefined {
  if (typeof value === "number") return value;
  return isLongInteger(value) ? BigInt(String(value)) : undefined;
}

/** Whether `value` is a long integer that would become `number` if it were rounded. */
export function roundsTo(value: unknown, number: unknown): boolean {
  return typeof number === "number" && isLongInteger(value) && Number(value) === number;
}

/** Parses what a person typed into a number field. A long integer keeps its digits, and other text stays text. */
export function parseTypedNumber(text: string): number | string {
  const number = Number(text);
  if (!Number.isFinite(number)) return text;
  const digits = /^([+-]?\d+)(\.0*)?$/.exec(text.trim())?.[1];
  return digits === undefined || Number.isSafeInteger(number) ? number : String(BigInt(digits));
}
