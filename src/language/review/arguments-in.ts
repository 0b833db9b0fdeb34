import { isObject, type Path } from "../../basics/json.ts";

export interface Argument {
  path: Path;
  /** The nearest key above it. */
  key: string;
  value: unknown;
}

/** The leaf values of an input, at any depth. */
export function argumentsIn(value: unknown, path: Path, key = ""): Argument[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => argumentsIn(item, [...path, index], key));
  if (isObject(value)) return Object.entries(value).flatMap(([key, item]) => argumentsIn(item, [...path, key], key));
  return [{ path, key, value }];
}
