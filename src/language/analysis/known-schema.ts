import { isObject, type JsonObject } from "../../basics/json.ts";
import { propertiesOf } from "../matching/schema-parts.ts";

export interface KnownSchema {
  schema: JsonObject;
  /** False for the `Input` and `Output` types of code, which a run does not check. */
  enforced: boolean;
}

/** A schema that a run holds the value to. An empty one tells nothing. */
export function enforced(schema: JsonObject | undefined): KnownSchema | undefined {
  return schema && Object.keys(schema).length > 0 ? { schema, enforced: true } : undefined;
}

/** A schema that is only its author's word. */
export function declared(schema: JsonObject | undefined): KnownSchema | undefined {
  return schema && { schema, enforced: false };
}

/** The output of most actions: what the step's `outputSchema` leaves of it, or without one the action's `own`. */
export function trimmedOutput(outputSchema: JsonObject | undefined, own?: JsonObject): KnownSchema | undefined {
  return enforced(trimmed(outputSchema)) ?? enforced(own);
}

/** The schema of an object that has no other properties than these. */
export function exactly(properties: JsonObject): JsonObject {
  return { type: "object", properties, additionalProperties: false };
}

/** The schema of what `trimToSchema` leaves. */
export function trimmed(schema: JsonObject | undefined): JsonObject | undefined {
  if (!schema || schema.additionalProperties || Object.keys(propertiesOf(schema)).length === 0) return schema;
  return { ...schema, additionalProperties: false };
}

/** A schema that is put inside another, with its `$ref`s still leading to its own parts. */
export function movedTo(pointer: string, schema: JsonObject): JsonObject {
  return JSON.parse(JSON.stringify(schema), (_key, part: unknown) =>
    isObject(part) && typeof part.$ref === "string" ? { ...part, $ref: part.$ref.replace(/^#/, `#${pointer}`) } : part,
  );
}
