/** The keywords for strings and numbers. */
import { format as FORMATS, ucs2length } from "@cfworker/json-schema";
import { RegExpValidator } from "@eslint-community/regexpp";
import { isLongInteger } from "../../basics/exact-json/long-integers.ts";
import { boundOf, type Visit } from "./visit.ts";

/** The library's regular expressions for formats use memory for each character. Only a data: URI is ever longer. */
const LONGEST_FORMATTED = 100_000;

/**
 * Checks a string. One that holds a long integer may have been sent as a number, so `type` decides which keywords
 * apply.
 */
export function checkText(visit: Visit, text: string): void {
  if (!isLongInteger(text)) {
    checkString(visit, text);
    return;
  }
  const { type = ["string", "number"] } = visit.schema;
  const types = [type].flat();
  visit.budget.spend(types.length + text.length);
  if (types.includes("string")) checkString(visit, text);
  if (types.includes("integer") || types.includes("number")) checkNumber(visit, BigInt(text));
}

function checkString(visit: Visit, text: string): void {
  const { minLength, maxLength, pattern, format } = visit.schema;
  if (minLength !== undefined || maxLength !== undefined) {
    visit.budget.spend(text.length / 4);
    const length = ucs2length(text);
    if (length < boundOf(minLength, 0)) visit.fault(() => `String is too short (${length} < ${minLength}).`);
    if (length > boundOf(maxLength, Infinity)) visit.fault(() => `String is too long (${length} > ${maxLength}).`);
  }
  if (typeof pattern === "string" && !visit.matches(pattern, text)) {
    visit.fault(() => `String does not match pattern ${JSON.stringify(pattern)}.`);
  }
  if (typeof format === "string" && Object.hasOwn(FORMATS, format)) {
    visit.budget.spend(20 + 2 * text.length);
    if (!hasFormat(format, text)) visit.fault(() => `String does not match format "${format}".`);
  }
}

function hasFormat(format: string, text: string): boolean {
  if (text.length > LONGEST_FORMATTED) return format.startsWith("uri") && URL.canParse(text);
  // The library's check of "url" takes exponential time, and its check of "regex" compiles the caller's text.
  if (format === "url") return /^(https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text);
  return format === "regex" ? isRegex(text) : FORMATS[format]?.(text) === true;
}

function isRegex(text: string): boolean {
  try {
    new RegExpValidator().validatePattern(text, 0, text.length, { unicode: true });
    return true;
  } catch {
    return false;
  }
}

export function checkNumber(visit: Visit, number: number | bigint): void {
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, multipleOf } = visit.schema;
  if (number < boundOf(minimum, -Infinity)) visit.fault(() => `${number} is less than ${minimum}.`);
  if (number > boundOf(maximum, Infinity)) visit.fault(() => `${number} is greater than ${maximum}.`);
  if (number <= boundOf(above, -Infinity)) visit.fault(() => `${number} is not greater than ${above}.`);
  if (number >= boundOf(below, Infinity)) visit.fault(() => `${number} is not less than ${below}.`);
  const divisor = boundOf(multipleOf, 0);
  if (divisor <= 0) return;
  visit.budget.spend(50);
  if (!isMultiple(number, divisor)) visit.fault(() => `${number} is not a multiple of ${multipleOf}.`);
}

/** Divides in decimal, as the numbers were written, because in binary 0.07 is no multiple of 0.01. */
function isMultiple(number: number | bigint, divisor: number | bigint): boolean {
  const [a, b] = [decimal(number), decimal(divisor)];
  const least = Math.min(a.exponent, b.exponent);
  const scaled = ({ digits, exponent }: typeof a): bigint => digits * 10n ** BigInt(exponent - least);
  return scaled(a) % scaled(b) === 0n;
}

function decimal(number: number | bigint): { digits: bigint; exponent: number } {
  if (typeof number === "bigint") return { digits: number, exponent: 0 };
  const [mantissa = "", exponent] = number.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}
