import { describeType, isObject, type Path } from "../../basics/json.ts";
import { listNames } from "../nearest.ts";

/** A value, or why a path leads to none. */
export type Lookup = { value: unknown } | { missing: string };

/** The array position that a key stands for: `items.0` and `items[0]` are the same. */
export function toIndex(key: string | number): number | undefined {
  if (typeof key === "number") return key;
  return /^\d+$/.test(key) ? Number(key) : undefined;
}

export function missingItem(key: string | number, length: number): Lookup {
  return { missing: `there is no "${key}" in an array of ${length} item${length === 1 ? "" : "s"}` };
}

/** Follows a path through own keys. Any path through `null` is `null`. */
export function lookUp(start: unknown, path: Path): Lookup {
  let value = start;
  for (const key of path) {
    if (value === null) break;
    if (key === "length" && (typeof value === "string" || Array.isArray(value))) {
      value = value.length;
    } else if (Array.isArray(value)) {
      const index = toIndex(key);
      if (index === undefined || index >= value.length) return missingItem(key, value.length);
      value = value[index];
    } else if (!isObject(value)) {
      return { missing: `there is no "${key}" in ${describeType(value)}` };
    } else if (Object.hasOwn(value, key)) {
      value = value[key];
    } else {
      const keys = listNames(Object.keys(value));
      return { missing: `there is no "${key}" ${keys ? `among the keys ${keys}` : "in an empty object"}` };
    }
  }
  return { value };
}
