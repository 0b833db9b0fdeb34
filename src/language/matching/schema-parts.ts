import { schemaArrayKeyword, schemaKeyword, schemaMapKeyword } from "@cfworker/json-schema";
import { isObject, type JsonObject, type Path } from "../../basics/json.ts";

/** The direct subschemas, each with its path. Unknown keywords, such as hints for an editor, hold none. */
export function* partsWithin(schema: JsonObject): Generator<[unknown, Path]> {
  for (const [keyword, value] of Object.entries(schema)) {
    if (Array.isArray(value) && schemaArrayKeyword[keyword] === true) {
      for (const [index, part] of value.entries()) yield [part, [keyword, index]];
    } else if (isObject(value) && (schemaMapKeyword[keyword] === true || keyword === "dependencies")) {
      for (const [key, part] of Object.entries(value)) yield [part, [keyword, key]];
    } else if (schemaKeyword[keyword] === true) {
      yield [value, [keyword]];
    }
  }
}

export function propertiesOf(schema: unknown): JsonObject {
  return isObject(schema) && isObject(schema.properties) ? schema.properties : {};
}
