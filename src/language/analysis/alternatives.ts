import { isObject, type JsonObject, listOf, own } from "../../basics/json.ts";
import { propertiesOf } from "../matching/schema-parts.ts";

/** A schema that takes more than this to unfold is taken to allow anything. */
const MAX_PARTS = 200;

/** These admit keys that `properties` does not list. */
const OPENING_KEYWORDS = ["patternProperties", "unevaluatedProperties", "if", "dependentSchemas", "dependencies"];

/**
 * Unfolds `$ref`, `allOf`, `anyOf` and `oneOf` into plain schemas, one of which a value must fit.
 * Where it is unsure, it allows more than the schema does, and never less.
 */
export function alternativesOf(schemas: unknown[], root: JsonObject): JsonObject[] {
  let budget = MAX_PARTS;

  const unfold = (schema: unknown): JsonObject[] => {
    if (!isObject(schema) || --budget < 0) return [{}];
    const { $ref, allOf, anyOf, oneOf, ...plain } = schema;
    if (OPENING_KEYWORDS.some((keyword) => plain[keyword])) plain.additionalProperties = true;
    const demands = [
      ...(typeof $ref === "string" ? [unfold(follow($ref, root))] : []),
      ...listOf(allOf).map(unfold),
      ...[anyOf, oneOf].filter(Array.isArray).map((choices) => choices.flatMap(unfold)),
    ];
    let options: JsonObject[] = [plain];
    for (const demand of demands) {
      budget -= options.length * demand.length;
      if (budget < 0) return [{}];
      options = options.flatMap((option) => demand.map((part) => merge(option, part)));
    }
    return options;
  };

  const options = schemas.flatMap(unfold);
  return budget < 0 || options.length === 0 ? [{}] : options;
}

function follow(ref: string, root: JsonObject): unknown {
  const [start, ...keys] = ref.split("/");
  if (start !== "#") return undefined;
  return keys.reduce<unknown>((part, key) => (isObject(part) ? own(part, key) : undefined), root);
}

function merge(a: JsonObject, b: JsonObject): JsonObject {
  // A part of which nothing is known may bring any key.
  if (Object.keys(b).length === 0) return { ...a, additionalProperties: true };
  const properties = new Map(Object.entries(propertiesOf(a)));
  for (const [key, part] of Object.entries(propertiesOf(b))) {
    properties.set(key, properties.has(key) ? { allOf: [properties.get(key), part] } : part);
  }
  const required = [...listOf(a.required), ...listOf(b.required)];
  return { ...a, ...b, properties: Object.fromEntries(properties), required };
}
