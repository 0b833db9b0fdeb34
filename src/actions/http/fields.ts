import { describeType, isObject, type JsonObject } from "../../basics/json.ts";
import { ValueError } from "../../language/value-error.ts";

/** The names and values of a query, of headers or of a form. @throws ValueError */
export function fieldsOf(value: unknown, what: string): JsonObject {
  if (value === undefined || value === null) return {};
  if (isObject(value)) return value;
  throw new ValueError(`${what} is ${describeType(value)}. It must be an object of names and values.`);
}

/** An array repeats its key, and `null` is left out. */
export function pairsOf(fields: JsonObject): [name: string, value: unknown][] {
  return Object.entries(fields).flatMap(([name, value]) =>
    [value].flat().flatMap((item): [string, unknown][] => (item === null ? [] : [[name, item]])),
  );
}

export function encodeForm(fields: JsonObject): string {
  return new URLSearchParams(
    pairsOf(fields).map(([name, value]): [string, string] => [name, asText(value)]),
  ).toString();
}

export function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
