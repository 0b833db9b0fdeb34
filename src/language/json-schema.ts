import { formatPath, isObject, type JsonObject, own, type Path, shorten } from "../basics/json.ts";
import { Budget } from "./matching/budget.ts";
import { findFaults } from "./matching/find-faults.ts";
import { propertiesOf } from "./matching/schema-parts.ts";
import { toIndex } from "./references/lookup.ts";
import { ValueError } from "./value-error.ts";

/** A default stays in memory, so it costs more than a look at a property. */
const COST = { property: 10, default: 100 };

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
  const fill = (schema: unknown, value: unknown): unknown => {
    if (!isObject(schema)) return value;
    const given = value === undefined ? schema.default : value;
    budget.spend(given === value ? COST.property : COST.default);
    if (Array.isArray(given)) return isObject(schema.items) ? given.map((item) => fill(schema.items, item)) : given;
    if (!isObject(given)) return given;
    const properties = Object.entries(propertiesOf(schema));
    budget.spend(properties.length);
    const filled = properties
      .map(([key, part]) => [key, fill(part, own(given, key))] as const)
      .filter(([key, item]) => item !== own(given, key));
    return filled.length === 0 ? given : { ...given, ...Object.fromEntries(filled) };
  };
  return fill(root, input);
}

/** Drops the top-level keys that a non-empty `properties` does not list, unless the schema expressly allows more. */
export function trimToSchema(schema: JsonObject, value: unknown): unknown {
  const properties = propertiesOf(schema);
  if (!isObject(value) || Object.keys(properties).length === 0 || schema.additionalProperties) return value;
  return Object.fromEntries(Object.entries(value).filter(([key]) => Object.hasOwn(properties, key)));
}

/** Whether the first key of `path` that `value` lacks is one that the schema declares and does not require. */
export function isOptionalAt(schema: unknown, value: unknown, [key, ...rest]: Path): boolean {
  if (key === undefined || !isObject(schema)) return false;
  if (Array.isArray(value)) return isOptionalAt(schema.items, value[toIndex(key) ?? -1], rest);
  const declared = own(propertiesOf(schema), String(key));
  if (declared === undefined || !isObject(value)) return false;
  if (Object.hasOwn(value, key)) return isOptionalAt(declared, value[key], rest);
  return !(Array.isArray(schema.required) && schema.required.includes(key));
}
