/** Reads the JavaScript expressions that other tools use as conditions. Nothing here runs one. */
import type { BinaryExpression, Node } from "@babel/types";
import { parseStatements } from "../../basics/code/parsers.ts";
import { readSource } from "../../basics/code/read-source.ts";
import type { Path } from "../../basics/json.ts";
import type { Condition } from "../../language/schema/condition.ts";
import { type Ref, reference, render } from "./template.ts";

/** For each JavaScript operator, our condition's operator, and the one to use when the operands are swapped. */
const STRICT: Record<string, [string, string]> = { "===": ["eq", "eq"], "!==": ["neq", "neq"] };
const COERCING: typeof STRICT = {
  "==": ["eq", "eq"],
  "!=": ["neq", "neq"],
  ">": ["gt", "lt"],
  ">=": ["gte", "lte"],
  "<": ["lt", "gt"],
  "<=": ["lte", "gte"],
};

interface Dialect {
  /** Whether a path leads into a variable. */
  knows(path: Path): boolean;
  read(path: Path): Ref;
  /** Whether `==`, `<` and the like may be translated, although our operators convert no types and JavaScript's do. */
  isTyped: boolean;
}

/** Parses one expression. It is wrapped in parentheses first, so the offsets of its nodes are one too high. */
export function parseExpression(text: string): Node | undefined {
  try {
    const [statement, ...others] = readSource(`(${text}\n)`, parseStatements);
    return statement?.type === "ExpressionStatement" && others.length === 0 ? statement.expression : undefined;
  } catch {
    return undefined;
  }
}

/** The keys of `a.b[0]["c"]`, if that is all there is to the node. */
export function pathOf(node: Node): Path | undefined {
  if (node.type === "Identifier") return node.name === "undefined" ? undefined : [node.name];
  if (node.type !== "MemberExpression" && node.type !== "OptionalMemberExpression") return undefined;
  const { object, property, computed } = node;
  const key = !computed && property.type === "Identifier" ? property.name : literalOf(property);
  const base = pathOf(object);
  return base && (typeof key === "string" || typeof key === "number") ? [...base, key] : undefined;
}

/**
 * The expression as one of our conditions, if one means the same. A dry run comes first, because reading a variable may
 * add inputs and steps.
 */
export function conditionOf(node: Node, dialect: Dialect): Condition | undefined {
  return translate(node, { ...dialect, read: (path) => ({ path }) }) && translate(node, dialect);
}

function translate(node: Node, dialect: Dialect): Condition | undefined {
  if (node.type === "LogicalExpression" && node.operator !== "??") {
    const [left, right] = [translate(node.left, dialect), translate(node.right, dialect)];
    if (!left || !right) return undefined;
    if (node.operator === "&&") return { all: [...("all" in left ? left.all : [left]), right] };
    return { any: [...("any" in left ? left.any : [left]), right] };
  }
  if (node.type === "UnaryExpression" && node.operator === "!") {
    const inner = translate(node.argument, dialect);
    return inner && { not: inner };
  }
  if (node.type === "BinaryExpression") return compare(node, dialect);
  const ref = referenceOf(node, dialect);
  return ref === undefined ? undefined : { ref };
}

function compare({ left, operator, right }: BinaryExpression, dialect: Dialect): Condition | undefined {
  const isSwapped = literalOf(left) !== undefined;
  const [subject, other] = isSwapped ? [right, left] : [left, right];
  const ours = (STRICT[operator] ?? (dialect.isTyped ? COERCING[operator] : undefined))?.[Number(isSwapped)];
  const ref = referenceOf(subject, dialect);
  const literal = literalOf(other);
  const written = typeof literal === "string" ? render([literal]) : literal;
  const operand = literal === undefined ? referenceOf(other, dialect) : written;
  return ours && ref !== undefined && operand !== undefined ? { ref, [ours]: operand } : undefined;
}

function referenceOf(node: Node, { knows, read }: Dialect): string | undefined {
  const path = pathOf(node);
  return path && knows(path) ? reference(read(path)) : undefined;
}

function literalOf(node: Node): string | number | boolean | null | undefined {
  if (node.type === "NullLiteral" || (node.type === "Identifier" && node.name === "undefined")) return null;
  if (node.type === "UnaryExpression" && node.operator === "-" && node.argument.type === "NumericLiteral") {
    return -node.argument.value;
  }
  const isLiteral = node.type === "StringLiteral" || node.type === "NumericLiteral" || node.type === "BooleanLiteral";
  return isLiteral ? node.value : undefined;
}
