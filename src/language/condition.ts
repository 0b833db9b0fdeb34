import { deepEqual, describeType } from "../basics/json.ts";
import { fingerprint } from "./matching/fingerprint.ts";
import { resolve, type Scope } from "./references/resolve.ts";
import type { Comparison, Condition } from "./schema/condition.ts";

type Operator = Exclude<keyof Comparison, "ref">;

/** Answers `undefined` when the two values are of kinds that the operator cannot compare. */
type Test = (value: unknown, operand: unknown) => boolean | undefined;

const ordered =
  (test: (value: number | string, operand: number | string) => boolean): Test =>
  (value, operand) => {
    if (typeof value === "number" && typeof operand === "number") return test(value, operand);
    return typeof value === "string" && typeof operand === "string" ? test(value, operand) : undefined;
  };

function hasMember(list: unknown[], member: unknown): boolean {
  if (typeof member !== "object" || member === null) return list.includes(member);
  // Comparing one by one would go through a large member again for each item.
  const wanted = fingerprint(member);
  return list.some((item) => fingerprint(item) === wanted);
}

const OPERATORS: Record<Operator, Test> = {
  eq: deepEqual,
  neq: (value, operand) => !deepEqual(value, operand),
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

/** Tests a condition. A missing value counts as `null`. */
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
