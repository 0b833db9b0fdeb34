import { isObject, listOf } from "../../basics/json.ts";

export type Key = string | number;
type Schema = Record<string, unknown>;
type Scalar = number | boolean;

// What a schema accepts at one place, as bits, so that `anyOf` is an OR and `allOf` an AND.
const NEITHER = 0;
const STRING = 1;
const SCALAR = 2;
const BOTH = STRING | SCALAR;

/** Stops the walk through a schema that refers to itself. A part that is not reached counts as accepting anything. */
const MAX_VISITS = 1000;

/** Whether the schema refuses a string at `path` in the arguments, and would take `scalar` there. */
export function expectsScalar(scalar: Scalar, place: { schema: unknown; args: unknown; path: Key[] }): boolean {
  let visits = 0;

  function accepts(schema: unknown, value: unknown, depth: number): number {
    if (schema === false) return NEITHER;
    if (!isObject(schema) || ++visits > MAX_VISITS) return BOTH;
    const acceptedBy = (other: unknown): number => accepts(other, value, depth);
    const key = place.path[depth];
    let bits = key === undefined ? acceptsHere(schema, scalar) : acceptsInside(schema, value, key, depth);
    for (const part of [resolve(schema.$ref, place.schema), ...listOf(schema.allOf)]) bits &= acceptedBy(part);
    for (const branches of [schema.anyOf, schema.oneOf]) {
      if (Array.isArray(branches)) bits &= branches.map(acceptedBy).reduce((a, b) => a | b, NEITHER);
    }
    return bits;
  }

  function acceptsInside(schema: Schema, container: unknown, key: Key, depth: number): number {
    if (!hasType(schema, typeof key === "number" ? "array" : "object")) return NEITHER;
    if (isOtherVariant(schema, container)) return NEITHER;
    return accepts(childSchema(schema, key), memberOf(container, key), depth + 1);
  }

  return accepts(place.schema, place.args, 0) === SCALAR;
}

function acceptsHere(schema: Schema, scalar: Scalar): number {
  const choices = choicesOf(schema);
  const takesString = hasType(schema, "string") && (choices?.some((choice) => typeof choice === "string") ?? true);
  const typeFits = hasType(schema, typeof scalar) || (Number.isInteger(scalar) && hasType(schema, "integer"));
  const takesScalar = typeFits && (choices?.includes(scalar) ?? true);
  return (takesString ? STRING : NEITHER) | (takesScalar ? SCALAR : NEITHER);
}

/** In a union of objects, a tag such as `kind: "circle"` rules out the other members. */
function isOtherVariant(schema: Schema, value: unknown): boolean {
  return listOf(schema.required).some((name) => {
    const tag = memberOf(memberOf(schema.properties, String(name)), "const");
    const found = memberOf(value, String(name));
    return typeof tag === "string" && typeof found === "string" && found !== tag;
  });
}

function childSchema(schema: Schema, key: Key): unknown {
  if (typeof key === "string") {
    // `patternProperties` could backtrack without end, so it is not run: any name might match, and accepts anything.
    return memberOf(schema.properties, key) ?? (schema.patternProperties ? true : schema.additionalProperties);
  }
  if (Array.isArray(schema.items)) return schema.items[key] ?? schema.additionalItems;
  return listOf(schema.prefixItems)[key] ?? schema.items;
}

function resolve(ref: unknown, root: unknown): unknown {
  if (typeof ref !== "string" || !/^#(\/|$)/.test(ref)) return undefined;
  const names = ref.split("/").slice(1);
  return names.reduce((node, name) => memberOf(node, name.replaceAll("~1", "/").replaceAll("~0", "~")), root);
}

function hasType({ type }: Schema, name: string): boolean {
  return type === undefined || type === name || listOf(type).includes(name);
}

function choicesOf(schema: Schema): unknown[] | undefined {
  if (schema.const !== undefined) return [schema.const];
  return Array.isArray(schema.enum) ? schema.enum : undefined;
}

function memberOf(container: unknown, key: Key): unknown {
  const has = typeof container === "object" && container !== null && Object.hasOwn(container, key);
  return has ? Reflect.get(container, key) : undefined;
}
