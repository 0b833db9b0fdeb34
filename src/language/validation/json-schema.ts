import { isObject, type JsonObject, type Path, shorten } from "../../basics/json.ts";
import { parsePattern } from "../matching/parse-pattern.ts";
import { RefResolver } from "../matching/ref-resolver.ts";
import { partsWithin } from "../matching/schema-parts.ts";
import { suggest } from "../nearest.ts";
import { ValueError } from "../value-error.ts";
import type { Report } from "./report.ts";

const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];

/** Reports what makes a JSON Schema unusable, so that its author hears of it before a run does. */
export function checkJsonSchema(schema: JsonObject | undefined, path: Path, report: Report): void {
  if (!schema) return;
  const targets = new RefResolver(schema);
  const check = (part: unknown, place: Path): void => {
    if (!isObject(part)) return;
    for (const [keyword, fault] of faultsOf(part, targets)) report.error([...place, keyword], fault);
    for (const [inner, keys] of partsWithin(part)) check(inner, [...place, ...keys]);
  };
  check(schema, path);
}

function* faultsOf(part: JsonObject, targets: RefResolver): Generator<[keyword: string, fault: string]> {
  const quote = (value: unknown): string => shorten(JSON.stringify(value), 100);
  for (const type of part.type === undefined ? [] : [part.type].flat()) {
    if (typeof type === "string" && TYPES.includes(type)) continue;
    const hint = typeof type === "string" ? suggest(type, TYPES, "types") : 'Name it in quotes, as in "null".';
    yield ["type", `${quote(type)} is no type. ${hint}`];
  }
  if (part.required !== undefined && !Array.isArray(part.required)) {
    yield ["required", `Found ${quote(part.required)}. Expected an array of names, beside "properties".`];
  }
  if (part.enum !== undefined && !Array.isArray(part.enum)) {
    yield ["enum", `Found ${quote(part.enum)}. Expected an array of the values allowed.`];
  }
  if (typeof part.pattern === "string") yield* faultsOfPattern("pattern", part.pattern);
  else if (part.pattern !== undefined) yield ["pattern", `Found ${quote(part.pattern)}. Expected a string.`];
  for (const pattern of isObject(part.patternProperties) ? Object.keys(part.patternProperties) : []) {
    yield* faultsOfPattern("patternProperties", pattern);
  }
  if (part.$ref !== undefined && targets.find(part.$ref, part) === undefined) {
    yield ["$ref", `${quote(part.$ref)} leads nowhere. Refer to a place in this schema, such as "#/$defs/name".`];
  }
}

function* faultsOfPattern(keyword: string, pattern: string): Generator<[keyword: string, fault: string]> {
  try {
    parsePattern(pattern);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    yield [keyword, error.message];
  }
}
