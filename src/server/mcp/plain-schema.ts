/** Rewrites any JSON Schema into one that every host accepts. One tool that a host refuses fails its whole request. */

import { deepEqual, isObject, type JsonObject, listOf, shorten } from "../../basics/json.ts";
import { withNumericBounds } from "../../language/json-schema/json-schema.ts";
import { RefResolver } from "../../language/matching/ref-resolver.ts";
import { propertiesOf } from "../../language/matching/schema-parts.ts";
import { plainKeywords } from "./plain-keywords.ts";

/** A schema that is too large at one depth is tried at the next. */
const DEPTHS = [10, 4, 2, 1];
/** In characters, roughly. References can multiply a small schema without bound. */
const MAX_SIZE = 32_000;
const PART_SIZE = 10;

class TooLarge extends Error {}

/**
 * The schema with no `$ref`, `allOf` or `oneOf`, and no array without `items`. What cannot be said that way is left
 * out, so the result accepts all that the original does.
 *
 * @example plainSchema({ $ref: "#/$defs/tags", $defs: { tags: { type: "array" } } }) // { type: "array", items: {} }
 */
export function plainSchema(schema: JsonObject): JsonObject {
  const root = withNumericBounds(schema);
  const resolver = new RefResolver(root);
  for (const depth of DEPTHS) {
    try {
      return new Rewriter(resolver).rewrite([root], depth, []);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
    }
  }
  return { description: shorten(typeof root.description === "string" ? root.description : "Too large to list.", 1000) };
}

/** The schema for a value that fits any of these plain schemas. */
export function anyOf(schemas: JsonObject[]): JsonObject {
  const distinct = schemas.filter((schema, at) => schemas.findIndex((other) => deepEqual(schema, other)) === at);
  if (distinct.some((schema) => Object.keys(schema).length === 0)) return {};
  return distinct.length > 1 ? { anyOf: distinct } : (distinct[0] ?? {});
}

class Rewriter {
  readonly #resolver: RefResolver;
  #size = 0;

  constructor(resolver: RefResolver) {
    this.#resolver = resolver;
  }

  /** One schema for a value that must fit all of `schemas`. `outer` are the schemas of the values around it. */
  rewrite(schemas: unknown[], depth: number, outer: JsonObject[]): JsonObject {
    const parts = this.#partsOf(schemas);
    const plain: JsonObject = Object.assign({}, ...parts.map(plainKeywords).toReversed());
    this.#spend(PART_SIZE + JSON.stringify(plain).length);
    const isRecursive = parts.some((part) => outer.includes(part));
    if (depth > 0 && !isRecursive) {
      Object.assign(
        plain,
        this.#nested(parts, (inner) => this.rewrite(inner, depth - 1, [...outer, ...parts])),
      );
    }
    if (listOf([plain.type].flat()).includes("array")) plain.items ??= {};
    return plain;
  }

  #nested(parts: JsonObject[], rewrite: (schemas: unknown[]) => JsonObject): JsonObject {
    const nested: JsonObject = {};
    const required = new Set(parts.flatMap((part) => listOf(part.required)).filter((name) => typeof name === "string"));
    const declared = Map.groupBy(
      parts.flatMap((part) => Object.entries(propertiesOf(part))),
      ([name]) => name,
    );
    // Some hosts refuse a required name that is not among the properties.
    const properties = [...new Set([...declared.keys(), ...required])].map((name) => {
      this.#spend(name.length);
      return [name, rewrite(declared.get(name)?.map(([, schema]) => schema) ?? [])];
    });
    if (properties.length > 0) nested.properties = Object.fromEntries(properties);
    if (required.size > 0) nested.required = [...required];

    const rest = parts.find((part) => "additionalProperties" in part && !part.patternProperties)?.additionalProperties;
    if (rest !== undefined) nested.additionalProperties = typeof rest === "boolean" ? rest : rewrite([rest]);

    const list = parts.find((part) => part.items !== undefined || part.prefixItems !== undefined);
    if (list) nested.items = anyOf(itemsOf(list).map((item) => rewrite([item])));

    // Alternatives that differed only in what was left out may now overlap, which `oneOf` would refuse.
    const choice = parts.map((part) => listOf(part.anyOf ?? part.oneOf)).find(({ length }) => length > 0);
    const alternatives = anyOf((choice ?? []).map((alternative) => rewrite([alternative])));
    if (Object.keys(alternatives).length > 0) nested.anyOf = listOf(alternatives.anyOf ?? [alternatives]);
    return nested;
  }

  /** The schemas, and those that they bring in by `$ref` and `allOf`. */
  #partsOf(schemas: unknown[]): JsonObject[] {
    const parts = new Set(schemas.filter(isObject));
    for (const part of parts) {
      const others = [this.#resolver.find(part.$ref, part), ...listOf(part.allOf)];
      this.#spend(PART_SIZE * others.length + listOf(part.required).length);
      for (const other of others) if (isObject(other)) parts.add(other);
    }
    return [...parts];
  }

  #spend(size: number): void {
    this.#size += size;
    if (this.#size > MAX_SIZE) throw new TooLarge();
  }
}

/** The schemas that an item may fit. A tuple has several. */
function itemsOf({ items, prefixItems, additionalItems }: JsonObject): unknown[] {
  const all = [...listOf(prefixItems), ...(Array.isArray(items) ? [...items, additionalItems] : [items])];
  return all.filter((item) => item !== false);
}
