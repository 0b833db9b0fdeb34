import { Refusal } from "./describe-error.ts";

// Taken before the user's code can replace them.
const { stringify } = JSON;
const { getPrototypeOf, prototype: OBJECT } = Object;
const { prototype: ARRAY } = Array;

/** Objects that `JSON.stringify` would quietly write as `{}`, by their tag, with what would work. */
const HOLLOW: Record<string, string> = {
  Map: "a Map. Convert it with Object.fromEntries(map)",
  Set: "a Set. Convert it with [...set]",
  Promise: "a Promise. Await it",
  Error: "an Error. Return its message",
  RegExp: "a RegExp. Return its source",
  ArrayBuffer: "an ArrayBuffer. Convert it to text or to an array",
  URLSearchParams: "a URLSearchParams. Convert it with String(params)",
  WeakMap: "a WeakMap",
  WeakSet: "a WeakSet",
};

/** `JSON.stringify`, except that what JSON cannot hold is refused, with its path, and `undefined` is `null`. */
export function serialize(output: unknown): string {
  // The objects from the output down to the one being written, and the key of each.
  const parents: unknown[] = [];
  const keys: string[] = [];
  let depth = 0;

  function check(this: unknown, key: string, value: unknown): unknown {
    if (typeof value === "string" || (typeof value === "number" && value - value === 0)) return value;
    if (typeof value === "boolean" || value === null || value === undefined) return value;
    while (depth > 0 && parents[depth - 1] !== this) depth--;
    keys[depth] = key;
    let problem = problemWith(value);
    for (let level = 0; level < depth; level++) {
      if (parents[level] === value) problem = `a circular reference to ${pathOf(keys, level)}`;
    }
    if (problem) throw new Refusal(`The output cannot be written as JSON: ${pathOf(keys, depth)} is ${problem}.`);
    parents[depth++] = value;
    return value;
  }

  return stringify(output, check) ?? "null";
}

function problemWith(value: NonNullable<unknown>): string | undefined {
  if (typeof value === "number") return String(value);
  if (typeof value === "bigint") return "a BigInt. Convert it with String() or Number()";
  if (typeof value !== "object") return `a ${typeof value}`;
  const prototype: unknown = getPrototypeOf(value);
  if (prototype === OBJECT || prototype === ARRAY) return undefined;
  const tag = OBJECT.toString.call(value).slice("[object ".length, -1);
  return /Iterator|Generator/.test(tag) ? "an iterator. Convert it with [...iterator]" : HOLLOW[tag];
}

function pathOf(keys: string[], depth: number): string {
  const segments = keys.slice(1, depth + 1).map((key) => {
    if (/^\d+$/.test(key)) return `[${key}]`;
    return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${stringify(key)}]`;
  });
  return `output${segments.join("")}`;
}
