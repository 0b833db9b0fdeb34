import { isObject, type JsonObject } from "../../basics/json.ts";
import { Shape } from "../analysis/shape.ts";

/**
 * A copy of the arguments without each `null` that stands for an optional field whose schema allows no `null`. What is
 * not there yet, such as the cursor of a first page, reads as `null`.
 *
 * @example omitNulls({ cursor: null }, { properties: { cursor: { type: "string" } } }); // {}
 */
export function omitNulls<Value>(args: Value, schema: JsonObject | undefined): Value {
  return schema && holdsNull(args) ? (omitWithin(args, new Shape(schema, true)) as Value) : args;
}

/** Whether a `null` under this key of an object is left out. */
export function omitsNullAt(object: Shape, key: string): boolean {
  const field = object.at(key);
  if (typeof field === "string" || object.required().includes(key)) return false;
  return !field.types().includes("null") || field.values()?.includes(null) === false;
}

function omitWithin(value: unknown, shape: Shape | string): unknown {
  if (typeof shape === "string" || !holdsNull(value)) return value;
  if (Array.isArray(value)) {
    const list = shape.as("array");
    return value.map((item, index) => (holdsNull(item) ? omitWithin(item, list.at(index)) : item));
  }
  if (!isObject(value)) return value;
  const object = shape.as("object");
  const kept = Object.entries(value).filter(([key, item]) => item !== null || !omitsNullAt(object, key));
  return Object.fromEntries(
    kept.map(([key, item]) => [key, holdsNull(item) ? omitWithin(item, object.at(key)) : item]),
  );
}

/** Unfolding a schema costs far more than this search, and most arguments need none of it. */
function holdsNull(value: unknown): boolean {
  return (
    typeof value === "object" && value !== null && Object.values(value).some((part) => part === null || holdsNull(part))
  );
}
