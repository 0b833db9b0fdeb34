import { Refusal } from "./describe-error.ts";
import { sendOutput } from "./host.ts";
import { isPlain } from "./is-plain.ts";

// Captured before the user's code can replace them: the host trusts that what arrives is JSON.
const { stringify } = JSON;
const { getPrototypeOf, keys, prototype: OBJECT } = Object;
const { isArray } = Array;
const slice: (text: string, start: number, end: number) => string = Function.prototype.call.bind("".slice);

const CHUNK_LENGTH = 32 * 1024;
/** The workflow language's limit on nesting. Checking it here gives a clear error in place of a stack overflow. */
const MAX_NESTING = 100;

/** Objects that `JSON.stringify` would quietly write as `{}`, by their tag, with what would work. */
const UNSERIALIZABLE: Record<string, string> = {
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

/**
 * Sends the output to the host as `JSON.stringify` would write it, but refuses, with the path, what JSON cannot hold.
 * It goes in chunks because QuickJS's own `stringify` can need six times the text's size in memory.
 */
export function serialize(output: unknown): void {
  // The objects from the output down to the value being written, and the key taken in each.
  const parents: object[] = [];
  const path: (string | number)[] = [];
  let pending = "";

  function write(value: unknown, depth: number): void {
    if (pending.length > CHUNK_LENGTH) flush();
    if (typeof value === "string") {
      if (value.length > CHUNK_LENGTH) writeLongString(value);
      else pending += stringify(value);
    } else if (typeof value === "number") pending += value - value === 0 ? value : refuse(`${value}`, depth);
    else if (typeof value === "boolean") pending += value;
    else if (value === null || value === undefined) pending += "null";
    else if (typeof value === "bigint") refuse("a BigInt. Convert it with String()", depth);
    else if (typeof value !== "object") refuse(`a ${typeof value}`, depth);
    else if (isPlain(value, CHUNK_LENGTH)) pending += stringify(value) ?? "null";
    else writeObject(value, depth);
  }

  function writeObject(value: object, depth: number): void {
    for (let level = 0; level < depth; level++) {
      if (parents[level] === value) refuse(`a circular reference to ${formatPath(path.slice(0, level))}`, depth);
    }
    if (depth > MAX_NESTING) throw new Refusal(`The output is nested deeper than the limit of ${MAX_NESTING} levels.`);
    parents[depth] = value;
    if (isArray(value)) writeItems(value, depth);
    else if (getPrototypeOf(value) === OBJECT) writeFields(value, depth);
    else writeInstance(value, depth);
  }

  function writeItems(items: unknown[], depth: number): void {
    pending += "[";
    for (let index = 0; index < items.length; index++) {
      if (index) pending += ",";
      path[depth] = index;
      write(toJson(items[index], index), depth + 1);
    }
    pending += "]";
  }

  function writeFields(object: object, depth: number): void {
    const names = keys(object);
    let separator = "";
    pending += "{";
    for (let index = 0; index < names.length; index++) {
      const name = names[index] as string;
      const field = toJson((object as Record<string, unknown>)[name], name);
      if (field === undefined) continue;
      pending += separator + stringify(name);
      pending += ":";
      separator = ",";
      path[depth] = name;
      write(field, depth + 1);
    }
    pending += "}";
  }

  function writeInstance(value: object, depth: number): void {
    const tag = slice(OBJECT.toString.call(value), "[object ".length, -1);
    if (/^(Number|String|Boolean|BigInt)$/.test(tag)) write(value.valueOf(), depth + 1);
    else if (/Iterator|Generator/.test(tag)) refuse("an iterator. Convert it with [...iterator]", depth);
    else if (UNSERIALIZABLE[tag]) refuse(UNSERIALIZABLE[tag], depth);
    else writeFields(value, depth);
  }

  function writeLongString(text: string): void {
    pending += '"';
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = start + CHUNK_LENGTH;
      if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      pending += slice(stringify(slice(text, start, end)), 1, -1);
      flush();
    }
    pending += '"';
  }

  function flush(): void {
    sendOutput(pending);
    pending = "";
  }

  function refuse(problem: string, depth: number): never {
    throw new Refusal(`The output cannot be written as JSON: ${formatPath(path.slice(0, depth))} is ${problem}.`);
  }

  write(toJson(output, ""), 0);
  flush();
}

function toJson(value: unknown, key: string | number): unknown {
  if (typeof value !== "object" || value === null) return value;
  return "toJSON" in value && typeof value.toJSON === "function" ? value.toJSON(`${key}`) : value;
}

function formatPath(path: (string | number)[]): string {
  const isName = (key: string | number): boolean => /^[A-Za-z_$][\w$]*$/.test(`${key}`);
  return `output${path.map((key) => (isName(key) ? `.${key}` : `[${stringify(key)}]`)).join("")}`;
}
