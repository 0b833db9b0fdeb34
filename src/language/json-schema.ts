import { type OutputUnit, Validator } from "@cfworker/json-schema";
import { formatPath, isObject, type JsonObject, own, type Path, shorten } from "../basics/json.ts";
import { toIndex } from "./references/lookup.ts";

const validators = new WeakMap<JsonObject, Validator>();

/** Why a value does not fit a JSON Schema, naming each place from `root`; `undefined` if it fits. */
export function findMismatch(schema: JsonObject, value: unknown, root: string): string | undefined {
  try {
    // The validator marks the schema that it is given, so it gets a copy.
    const validator = validators.get(schema) ?? new Validator(structuredClone(schema), "2019-09", false);
    validators.set(schema, validator);
    const { valid, errors } = validator.validate(value);
    return valid ? undefined : describe(errors, root);
  } catch (error) {
    return `The schema could not be applied: ${error instanceof Error ? error.message : error}`;
  }
}

function describe(errors: OutputUnit[], root: string): string {
  // Each fault is listed after the containers that hold it; only the innermost says what is wrong.
  const innermost = errors.filter(
    (unit, at) => !errors[at + 1]?.instanceLocation.startsWith(`${unit.instanceLocation}/`),
  );
  const faulted = new Set<string>();
  const sentences: string[] = [];
  for (const { instanceLocation, keyword, error } of innermost) {
    // A declared property that fails is also reported as an additional one.
    if (keyword === "false" && faulted.has(instanceLocation)) continue;
    faulted.add(instanceLocation);
    const keys = instanceLocation.split("/").slice(1).map(decodePointer);
    const place = formatPath([root, ...keys.map((key) => toIndex(key) ?? key)]);
    const reason = keyword === "false" ? "This key is not allowed." : error.replace(/^Instance /, "The value ");
    if (sentences.push(`${place}: ${shorten(reason, 200)}`) === 5) break;
  }
  return sentences.join(" ");
}

function decodePointer(segment: string): string {
  return decodeURI(segment).replaceAll("~1", "/").replaceAll("~0", "~");
}

function propertiesOf(schema: unknown): JsonObject {
  return isObject(schema) && isObject(schema.properties) ? schema.properties : {};
}

/** Fills in the `default` of each absent property, at any depth. */
export function fillDefaults(schema: unknown, value: unknown): unknown {
  if (!isObject(schema)) return value;
  const given = value === undefined ? schema.default : value;
  if (Array.isArray(given)) return given.map((item) => fillDefaults(schema.items, item));
  if (!isObject(given)) return given;
  const filled = Object.entries(propertiesOf(schema)).map(([key, part]) => [key, fillDefaults(part, own(given, key))]);
  return { ...given, ...Object.fromEntries(filled.filter(([, item]) => item !== undefined)) };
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
