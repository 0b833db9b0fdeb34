import { isLongInteger } from "../../basics/exact-json/long-integers.ts";
import { formatPath, isObject, type JsonObject, listOf, own, type Path, shorten } from "../../basics/json.ts";
import { LIMITS } from "../limits.ts";
import { ApplicableSchemas } from "../matching/applicable-schemas.ts";
import { Budget } from "../matching/budget.ts";
import { findFaults } from "../matching/find-faults.ts";
import { partsWithin, propertiesOf } from "../matching/schema-parts.ts";
import { toIndex } from "../references/lookup.ts";
import { ValueError } from "../value-error.ts";

/** In steps of the budget. A filled-in default stays in memory, so it costs more than reading a property. */
const COST = { property: 10, default: 100 };

const NUMERIC_KEYWORD = /^((exclusiveM|m)(in|ax)imum|multipleOf|(min|max)(Length|Items|Properties|Contains))$/;

/** Why a value does not fit a JSON Schema, naming each place from `root`; `undefined` if it fits. */
export function findMismatch(schema: JsonObject, value: unknown, root: string): string | undefined {
  try {
    const sentences = findFaults(schema, value).map(
      ({ path, reason }) => `${shorten(formatPath([root, ...path]), 500)}: ${shorten(reason(), 200)}`,
    );
    return sentences.join(" ") || undefined;
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return `The schema could not be applied. ${error.message}`;
  }
}

/** Fills in the `default` of each absent property, at any depth. @throws ValueError if there are too many. */
export function fillDefaults(root: JsonObject, input: unknown): unknown {
  const budget = new Budget();
  const applicable = new ApplicableSchemas(root, budget);
  const fill = (schema: unknown, value: unknown, depth: number): unknown => {
    // A schema that refers to itself can give defaults without end. The limit on nesting then refuses the input.
    if (depth > LIMITS.nesting) return value;
    const parts = applicable.of(schema);
    let filled = value === undefined ? parts.find((part) => part.default !== undefined)?.default : value;
    budget.spend(filled === value ? COST.property * parts.length : COST.default * parts.length);
    for (const part of parts) filled = fillWithin(part, filled, depth + 1);
    return filled;
  };
  const fillWithin = (schema: JsonObject, given: unknown, depth: number): unknown => {
    if (Array.isArray(given))
      return isObject(schema.items) ? given.map((item) => fill(schema.items, item, depth)) : given;
    if (!isObject(given)) return given;
    const properties = Object.entries(propertiesOf(schema));
    budget.spend(properties.length);
    const filled = properties
      .map(([key, part]) => [key, fill(part, own(given, key), depth)] as const)
      .filter(([key, item]) => item !== own(given, key));
    if (filled.length === 0) return given;
    budget.spend(Object.keys(given).length);
    return { ...given, ...Object.fromEntries(filled) };
  };
  return fill(root, input, 0);
}

/** Drops the top-level keys that a non-empty `properties` does not list, unless the schema expressly allows more. */
export function trimToSchema(schema: JsonObject, value: unknown): unknown {
  const properties = propertiesOf(schema);
  if (!isObject(value) || Object.keys(properties).length === 0 || schema.additionalProperties) return value;
  return Object.fromEntries(Object.entries(value).filter(([key]) => Object.hasOwn(properties, key)));
}

/**
 * A copy of the schema for other programs. We keep a bound beyond 2^53 as a string, which they would refuse, so it is
 * rounded to a number.
 */
export function withNumericBounds(schema: JsonObject): JsonObject {
  const round = (part: unknown): void => {
    if (!isObject(part)) return;
    for (const [keyword, bound] of Object.entries(part)) {
      if (isLongInteger(bound) && NUMERIC_KEYWORD.test(keyword)) part[keyword] = Number(bound);
    }
    for (const [inner] of partsWithin(part)) round(inner);
  };
  const copy = structuredClone(schema);
  round(copy);
  return copy;
}

/** Whether the first key of `path` that `value` lacks is one that the schema declares and does not require. */
export function isOptionalAt(root: JsonObject, input: unknown, path: Path): boolean {
  const applicable = new ApplicableSchemas(root, new Budget());
  let schemas: unknown[] = [root];
  let value = input;
  for (const key of path) {
    const parts = [...new Set(schemas.flatMap((schema) => applicable.of(schema)))];
    if (Array.isArray(value)) {
      schemas = parts.map((part) => part.items);
      value = value[toIndex(key) ?? -1];
      continue;
    }
    schemas = parts.flatMap((part) => own(propertiesOf(part), String(key)) ?? []);
    if (schemas.length === 0 || !isObject(value)) return false;
    if (!Object.hasOwn(value, key)) return !parts.some((part) => listOf(part.required).includes(key));
    value = value[key];
  }
  return false;
}
