import { dereference, type Schema, schemaArrayKeyword, schemaKeyword, schemaMapKeyword } from "@cfworker/json-schema";
import { isObject, type JsonObject, type Path, shorten } from "../../basics/json.ts";
import { suggest } from "../nearest.ts";
import type { Report } from "./report.ts";

const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];

/** Reports what makes a JSON Schema unusable, so that its author hears of it before a run does. */
export function checkJsonSchema(schema: JsonObject | undefined, path: Path, report: Report): void {
  if (!schema) return;
  // `dereference` marks the schema that it is given.
  const copy = structuredClone(schema);
  try {
    const targets = dereference(copy);
    for (const [part, place] of partsOf(copy, path)) {
      for (const [keyword, fault] of faultsOf(part, targets)) report.error([...place, keyword], fault);
    }
  } catch (error) {
    report.error(path, `This is no JSON Schema: ${error instanceof Error ? error.message : error}`);
  }
}

/** A schema and those within it. What other keywords hold, such as hints for an editor, is not judged. */
function* partsOf(schema: unknown, path: Path): Generator<[Schema, Path]> {
  if (!isObject(schema)) return;
  yield [schema, path];
  for (const [keyword, value] of Object.entries(schema)) {
    if (Array.isArray(value) && schemaArrayKeyword[keyword] === true) {
      for (const [index, part] of value.entries()) yield* partsOf(part, [...path, keyword, index]);
    } else if (isObject(value) && schemaMapKeyword[keyword] === true) {
      for (const [key, part] of Object.entries(value)) yield* partsOf(part, [...path, keyword, key]);
    } else if (schemaKeyword[keyword] === true) {
      yield* partsOf(value, [...path, keyword]);
    }
  }
}

function* faultsOf(part: Schema, targets: JsonObject): Generator<[keyword: string, fault: string]> {
  const quote = (value: unknown): string => shorten(JSON.stringify(value), 100);
  for (const type of part.type === undefined ? [] : [part.type].flat()) {
    if (TYPES.includes(type)) continue;
    const hint = typeof type === "string" ? suggest(type, TYPES, "types") : 'Name it in quotes, as in "null".';
    yield ["type", `${quote(type)} is no type. ${hint}`];
  }
  if (part.required !== undefined && !Array.isArray(part.required)) {
    yield ["required", `Found ${quote(part.required)}. Expected an array of names, beside "properties".`];
  }
  if (part.enum !== undefined && !Array.isArray(part.enum)) {
    yield ["enum", `Found ${quote(part.enum)}. Expected an array of the values allowed.`];
  }
  if (part.pattern !== undefined && !isPattern(part.pattern)) {
    yield ["pattern", `${quote(part.pattern)} is no regular expression. Write it as for JavaScript with the u flag.`];
  }
  if (part.$ref !== undefined && targets[part.__absolute_ref__ ?? part.$ref] === undefined) {
    yield ["$ref", `${quote(part.$ref)} leads nowhere. Refer to a place in this schema, such as "#/$defs/name".`];
  }
}

function isPattern(pattern: string): boolean {
  try {
    new RegExp(pattern, "u");
    return true;
  } catch {
    return false;
  }
}
