import { type JsonObject, listOf, shorten } from "../../basics/json.ts";

const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];
const MAX_TEXT = 2_000;
const MAX_CHOICES = 500;

const isText = (value: unknown): boolean => typeof value === "string";
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= 0;

/** The keywords that hosts know, each with the test of a value that they accept for it. */
const KEYWORDS: Record<string, (value: unknown) => boolean> = {
  type: (type) => [type].flat().length > 0 && [type].flat().every((name) => TYPES.includes(name as string)),
  title: isText,
  description: isText,
  enum: (choices) => listOf(choices).length > 0 && listOf(choices).length <= MAX_CHOICES,
  default: (value) => value !== undefined,
  examples: Array.isArray,
  format: isText,
  pattern: isPortablePattern,
  minimum: Number.isFinite,
  maximum: Number.isFinite,
  exclusiveMinimum: Number.isFinite,
  exclusiveMaximum: Number.isFinite,
  multipleOf: (value) => Number.isFinite(value) && Number(value) > 0,
  minLength: isCount,
  maxLength: isCount,
  minItems: isCount,
  maxItems: isCount,
  uniqueItems: (value) => typeof value === "boolean",
};

/** Those of a schema's own keywords that hold no subschema and that every host accepts. */
export function plainKeywords(schema: JsonObject): JsonObject {
  const plain: JsonObject = {};
  for (const [keyword, isAccepted] of Object.entries(KEYWORDS)) {
    if (isAccepted(schema[keyword])) plain[keyword] = schema[keyword];
  }
  if ("const" in schema) plain.enum = [schema.const];
  if (Array.isArray(plain.type)) plain.type = [...new Set(plain.type)];
  if (typeof plain.description === "string") plain.description = shorten(plain.description, MAX_TEXT);
  return plain;
}

/** Hosts compile patterns in other languages, which lack Unicode properties, named groups and lookarounds. */
function isPortablePattern(pattern: unknown): boolean {
  if (typeof pattern !== "string" || pattern.length > MAX_TEXT || /\\[pPu]\{|\(\?[<=!]/.test(pattern)) return false;
  try {
    return Boolean(new RegExp(pattern, "u"));
  } catch {
    return false;
  }
}
