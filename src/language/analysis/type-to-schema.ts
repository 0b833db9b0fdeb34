import type { Node, TSTupleType, TSTypeElement } from "@babel/types";
import type { JsonObject } from "../../basics/json.ts";

/** The schema of a type's name, if the code declares it. */
export type Refer = (name: string) => JsonObject | undefined;

const MAX_DEPTH = 24;

const KEYWORDS: Partial<Record<Node["type"], string>> = {
  TSStringKeyword: "string",
  TSNumberKeyword: "number",
  TSBooleanKeyword: "boolean",
  TSNullKeyword: "null",
  // JSON has no `undefined`: it arrives as `null`, or not at all.
  TSUndefinedKeyword: "null",
};

/** A TypeScript type or type declaration as JSON Schema. What needs a type checker to work out is `{}`. */
export function typeToSchema(node: Node | null | undefined, refer: Refer, depth = 0): JsonObject {
  if (!node || depth > MAX_DEPTH) return {};
  const convert = (part: Node | null | undefined): JsonObject => typeToSchema(part, refer, depth + 1);
  switch (node.type) {
    case "TSTypeAliasDeclaration":
    case "TSTypeAnnotation":
    case "TSParenthesizedType":
    case "TSOptionalType":
      return convert(node.typeAnnotation);
    case "TSNamedTupleMember":
      return convert(node.elementType);
    case "TSTypeOperator":
      return node.operator === "readonly" ? convert(node.typeAnnotation) : {};
    case "TSInterfaceDeclaration":
      return allOf([...(node.extends ?? []).map(convert), objectOf(node.body.body, convert)]);
    case "TSTypeLiteral":
      return objectOf(node.members, convert);
    case "TSArrayType":
      return { type: "array", items: convert(node.elementType) };
    case "TSTupleType":
      return tupleOf(node, convert);
    case "TSUnionType":
      return anyOf(node.types.map(convert));
    case "TSIntersectionType":
      return allOf(node.types.map(convert));
    case "TSLiteralType":
      return "value" in node.literal && node.literal.type !== "BigIntLiteral"
        ? { type: typeof node.literal.value, enum: [node.literal.value] }
        : {};
    case "TSTypeReference":
    case "TSInterfaceHeritage": {
      const name = "typeName" in node ? node.typeName : node.expression;
      if (name.type !== "Identifier") return {};
      return refer(name.name) ?? builtIn(name.name, node.typeArguments?.params ?? [], convert);
    }
    default:
      return KEYWORDS[node.type] ? { type: KEYWORDS[node.type] } : {};
  }
}

type Convert = (node: Node | null | undefined) => JsonObject;

export function allOf(parts: JsonObject[]): JsonObject {
  return parts.length > 1 ? { allOf: parts } : (parts[0] ?? {});
}

function anyOf(parts: JsonObject[]): JsonObject {
  const type = parts[0]?.type;
  const alike = parts.every((part) => part.enum && part.type === type);
  return alike ? { type, enum: parts.flatMap((part) => part.enum) } : { anyOf: parts };
}

function builtIn(name: string, [first, second]: Node[], convert: Convert): JsonObject {
  if (name === "Array" || name === "ReadonlyArray") return { type: "array", items: convert(first) };
  return name === "Record" ? { type: "object", additionalProperties: convert(second) } : {};
}

function tupleOf({ elementTypes }: TSTupleType, convert: Convert): JsonObject {
  const rest = elementTypes.findIndex(({ type }) => type === "TSRestType");
  const items = (rest < 0 ? elementTypes : elementTypes.slice(0, rest)).map(convert);
  return { type: "array", items, additionalItems: rest >= 0 };
}

function objectOf(members: TSTypeElement[], convert: Convert): JsonObject {
  const properties = new Map<string, JsonObject>();
  const required: string[] = [];
  let additionalProperties: JsonObject | undefined;
  for (const member of members) {
    if (member.type === "TSIndexSignature") additionalProperties = convert(member.typeAnnotation);
    if (member.type !== "TSPropertySignature") continue;
    const name = nameOf(member.key, member.computed);
    if (name === undefined) {
      additionalProperties = {};
      continue;
    }
    properties.set(name, convert(member.typeAnnotation));
    if (!member.optional && !allowsUndefined(member.typeAnnotation)) required.push(name);
  }
  return {
    type: "object",
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required }),
    ...(additionalProperties && { additionalProperties }),
  };
}

function nameOf(key: Node, computed: boolean | null | undefined): string | undefined {
  if (key.type === "StringLiteral" || key.type === "NumericLiteral") return String(key.value);
  return key.type === "Identifier" && !computed ? key.name : undefined;
}

function allowsUndefined(node: Node | null | undefined): boolean {
  if (node?.type === "TSTypeAnnotation") return allowsUndefined(node.typeAnnotation);
  return node?.type === "TSUnionType" ? node.types.some(allowsUndefined) : node?.type === "TSUndefinedKeyword";
}
