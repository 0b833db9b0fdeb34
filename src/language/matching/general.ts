/** The keywords for a value of any type. */

import { isLongInteger, roundsTo } from "../../basics/exact-json/long-integers.ts";
import { jsonTypeOf, listOf } from "../../basics/json.ts";
import { fingerprint } from "./fingerprint.ts";
import type { Visit } from "./visit.ts";

export function checkTypeAndEnum(visit: Visit, value: unknown): void {
  const { type, const: only, enum: allowed } = visit.schema;
  const found = jsonTypeOf(value);
  if (type !== undefined && type !== found) {
    const types = Array.isArray(type) ? type : [type];
    visit.budget.spend(types.length);
    if (!types.includes(found) && !isNumberOf(types, value)) {
      visit.fault(() => `The value type "${found}" is invalid. Expected "${types.join('", "')}".`);
    }
  }
  if (only !== undefined && !isAmong(visit, value, [only])) {
    visit.fault(() => `The value does not match ${JSON.stringify(only)}.`);
  }
  if (Array.isArray(allowed) && !isAmong(visit, value, allowed)) {
    visit.fault(() => `The value does not match any of ${JSON.stringify(allowed)}.`);
  }
}

function isNumberOf(types: unknown[], value: unknown): boolean {
  if (isLongInteger(value)) return types.includes("integer") || types.includes("number");
  return types.includes("integer") && Number.isInteger(value);
}

function isAmong({ budget }: Visit, value: unknown, allowed: unknown[]): boolean {
  budget.spend(allowed.length / 4);
  // A long integer may have been rounded on either side: in a stored schema, or in the result of a code step.
  if (isLongInteger(value) && allowed.includes(Number(value))) return true;
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    budget.spend(10 * allowed.length);
    if (allowed.some((candidate) => roundsTo(candidate, value))) return true;
  }
  if (typeof value !== "object" || value === null) return allowed.includes(value);
  const printOf = (part: unknown): string => {
    const print = fingerprint(part);
    budget.spend(4 * print.length);
    return print;
  };
  const wanted = printOf(value);
  return allowed.some((candidate) => printOf(candidate) === wanted);
}

export function checkCombinations(visit: Visit, value: unknown): void {
  const { allOf, anyOf, oneOf, not, if: test, then, else: otherwise } = visit.schema;
  for (const part of listOf(allOf)) visit.merge(visit.attempt(part));
  // One fitting alternative settles `anyOf`, unless an `unevaluated…` keyword needs the keys that the others evaluate.
  if (Array.isArray(anyOf)) checkAlternatives(visit, anyOf, visit.evaluated ? Infinity : 1);
  // A long integer fits both "string" and "integer", although it was sent as only one of them.
  if (Array.isArray(oneOf) && checkAlternatives(visit, oneOf, 2) > 1 && !isLongInteger(value)) {
    visit.fault(() => 'The value matches more than one schema of "oneOf".');
  }
  if (not !== undefined && fitted(visit.attempt(not))) visit.fault(() => 'The value matches the "not" schema.');
  if (test === undefined) return;
  const tested = visit.attempt(test);
  if (fitted(tested)) visit.merge(tested);
  visit.merge(visit.attempt(fitted(tested) ? then : otherwise));
}

/** Counts the alternatives that fit, stopping at `enough`. If none fits, reports the faults of the first few. */
function checkAlternatives(visit: Visit, alternatives: unknown[], enough: number): number {
  const misses: Visit[] = [];
  let fitting = 0;
  for (const alternative of alternatives) {
    const attempt = visit.attempt(alternative);
    if (fitted(attempt)) {
      visit.merge(attempt);
      if (++fitting === enough) break;
    } else if (misses.length < 4) misses.push(attempt);
  }
  if (fitting > 0) return fitting;
  visit.fault(() => "The value matches none of the alternatives.");
  for (const miss of misses) visit.merge(miss);
  return 0;
}

function fitted({ faults }: Visit): boolean {
  return faults.length === 0;
}
