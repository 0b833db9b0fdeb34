import { isLongInteger, numericValue, roundsTo } from "../basics/exact-json/long-integers.ts";
import { deepEqual, describeType } from "../basics/json.ts";
import { fingerprint } from "./matching/fingerprint.ts";
import { resolve, type Scope } from "./references/resolve.ts";
import type { Comparison, Condition } from "./schema/condition.ts";
import { ValueError } from "./value-error.ts";

type Operator = Exclude<keyof Comparison, "ref">;

/** Answers `undefined` when the two values are of kinds that the operator cannot compare. */
type Test = (value: unknown, operand: unknown) => boolean | undefined;

type Ordered = number | bigint | string;

const SHORT_INTEGER = /^-?\d{1,16}$/;

const ordered =
  (test: (value: Ordered, operand: Ordered) => boolean): Test =>
  (value, operand) => {
    const numbers = asNumbers(value, operand);
    if (numbers) return test(...numbers);
    if (typeof value === "number" && typeof operand === "number") return test(value, operand);
    return typeof value === "string" && typeof operand === "string" ? test(value, operand) : undefined;
  };

/** Both sides as numbers, if one is a long integer: as text, "9…" would come after "10…". @throws ValueError */
function asNumbers(value: unknown, operand: unknown): [number | bigint, number | bigint] | undefined {
  if (!isLongInteger(value) && !isLongInteger(operand)) return undefined;
  if (isSameNumber(value, operand)) return [0, 0];
  const [a, b] = [value, operand].map(
    (side) => numericValue(side) ?? (typeof side === "string" && SHORT_INTEGER.test(side) ? BigInt(side) : undefined),
  );
  return a === undefined || b === undefined ? undefined : [a, b];
}

/** Whether one is a long integer, and the other that very number. @throws ValueError if rounding hides the answer. */
function isSameNumber(a: unknown, b: unknown): boolean {
  const [digits, number] = typeof a === "number" ? [b, a] : [a, b];
  if (!roundsTo(digits, number)) return false;
  if (String(number) === digits || BigInt(Number(number)) === numericValue(digits)) return true;
  throw new ValueError(
    `A condition cannot compare "${digits}" with ${number}: a number beyond 2^53 has lost its last digits. Give it as a string, in quotes.`,
  );
}

function isEqual(value: unknown, operand: unknown): boolean {
  return deepEqual(value, operand) || isSameNumber(value, operand);
}

function hasMember(list: unknown[], member: unknown): boolean {
  if (typeof member !== "object" || member === null) {
    return list.includes(member) || list.some((item) => isSameNumber(item, member));
  }
  // Comparing one by one would go through a large member again for each item.
  const wanted = fingerprint(member);
  return list.some((item) => fingerprint(item) === wanted);
}

const OPERATORS: Record<Operator, Test> = {
  eq: isEqual,
  neq: (value, operand) => !isEqual(value, operand),
  gt: ordered((value, operand) => value > operand),
  gte: ordered((value, operand) => value >= operand),
  lt: ordered((value, operand) => value < operand),
  lte: ordered((value, operand) => value <= operand),
  in: (value, operand) => (Array.isArray(operand) ? hasMember(operand, value) : undefined),
  contains: (value, operand) => {
    if (Array.isArray(value)) return hasMember(value, operand);
    if (typeof value !== "string" || (typeof operand !== "string" && typeof operand !== "number")) return undefined;
    return value.toLowerCase().includes(String(operand).toLowerCase());
  },
};

/** Tests a condition. A missing value counts as `null`. @throws ValueError */
export function holds(condition: Condition, scope: Scope): boolean {
  if ("ref" in condition) return compare(condition, scope);
  if ("all" in condition) return condition.all.every((part) => holds(part, scope));
  if ("any" in condition) return condition.any.some((part) => holds(part, scope));
  return !holds(condition.not, scope);
}

function compare(comparison: Comparison, scope: Scope): boolean {
  const value = resolve(comparison.ref, scope) ?? null;
  const operators = (Object.keys(OPERATORS) as Operator[]).filter((name) => comparison[name] !== undefined);
  if (operators.length === 0) return Boolean(value);

  return operators.every((name) => {
    const operand = resolve(comparison[name], scope) ?? null;
    const verdict = OPERATORS[name](value, operand);
    if (verdict === undefined && value !== null) {
      const kinds = `${describeType(value)} with ${describeType(operand)}`;
      scope.warn(`"${comparison.ref}" counts as false: "${name}" cannot compare ${kinds}.`);
    }
    return verdict ?? false;
  });
}
