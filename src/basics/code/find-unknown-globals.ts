import type { Node, Statement } from "@babel/types";
import { alternativeTo, GLOBALS, MEMBERS } from "./environment.ts";

const MAX_REPORTED = 10;

/** Fields and nodes whose names are those of types, labels or exports, and so of no variable. */
const SKIPPED_FIELDS = new Set(
  "loc extra typeAnnotation returnType typeParameters typeArguments superTypeArguments implements label imported".split(
    " ",
  ),
);
const SKIPPED_NODES =
  /^(TS(InterfaceDeclaration|TypeAliasDeclaration|Declare\w+|IndexSignature|ModuleDeclaration|ImportEqualsDeclaration)|Export\w*Specifier|MetaProperty|PrivateName)$/;
const DECLARING_FIELDS = new Set(["id", "params", "param", "local"]);
/** The fields through which a pattern that declares leads to its names. */
const PATTERN_FIELDS = new Set(["left", "elements", "properties", "value", "argument", "parameter"]);

/**
 * A message for each global that the code reads and the sandbox lacks. Scopes are not followed: a name that is declared
 * anywhere, or tested with `typeof`, is taken to exist, so code that works gets no warning.
 */
export function findUnknownGlobals(statements: Statement[]): string[] {
  const known = new Set(["arguments"]);
  const firstLines = new Map<string, number>();
  const pending: [Node, declares: boolean][] = statements.map((statement) => [statement, false]);

  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, declares] = next;
    if (SKIPPED_NODES.test(node.type) || ("declare" in node && node.declare)) continue;
    const name = nameOf(node);
    if (name && declares) known.add(name);
    else if (name) firstLines.set(name, Math.min(node.loc?.start.line ?? 1, firstLines.get(name) ?? Infinity));
    const vouched = vouchedBy(node);
    if (vouched) known.add(vouched);

    for (const [field, value] of Object.entries(node)) {
      if (typeof value !== "object" || SKIPPED_FIELDS.has(field)) continue;
      if ((field === "key" || field === "property") && !("computed" in node && node.computed)) continue;
      const childDeclares = DECLARING_FIELDS.has(field) || (declares && PATTERN_FIELDS.has(field));
      for (const child of Array.isArray(value) ? value : [value]) if (child?.type) pending.push([child, childDeclares]);
    }
  }

  return [...firstLines]
    .filter(([name]) => !exists(name) && !known.has(name) && !known.has(name.replace(/\..*/, "")))
    .sort(([, a], [, b]) => a - b)
    .slice(0, MAX_REPORTED)
    .map(([name, line]) => `${name.slice(0, 100)} (line ${line}) does not exist in the sandbox. ${advise(name)}`);
}

/** The name of a variable, or of a member of one of `MEMBERS`, such as "Intl.Collator". */
function nameOf(node: Node, depth = 2): string | undefined {
  if (node.type === "Identifier") return node.name;
  if (depth === 0 || node.type !== "MemberExpression" || node.computed || node.property.type !== "Identifier") return;
  const owner = nameOf(node.object, depth - 1);
  return owner && MEMBERS.has(owner) ? `${owner}.${node.property.name}` : undefined;
}

/** The name that `typeof name` tests, or that `globalThis.name = …` may define. */
function vouchedBy(node: Node): string | undefined {
  if (node.type === "UnaryExpression" && node.operator === "typeof") return nameOf(node.argument);
  if (node.type !== "AssignmentExpression" || node.left.type !== "MemberExpression") return undefined;
  const { object, property } = node.left;
  const owner = object.type === "TSAsExpression" ? object.expression : object;
  return nameOf(owner) === "globalThis" ? nameOf(property) : nameOf(node.left);
}

function ownerOf(name: string): string {
  return name.replace(/\.?[^.]+$/, "");
}

function exists(name: string): boolean {
  const owner = ownerOf(name);
  return MEMBERS.get(owner)?.includes(name.slice(owner.length + 1)) ?? GLOBALS.has(name);
}

function advise(name: string): string {
  const owner = ownerOf(name);
  const otherwise = owner
    ? `${owner} has ${MEMBERS.get(owner)?.join(", ")}.`
    : "Check its spelling, define it, or pass it through the step's input.";
  return alternativeTo(name) ?? otherwise;
}
