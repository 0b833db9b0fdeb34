/** Keeps large values out of a model's context, and lets it read the part that it needs. */

import { byteLength, formatBytes, KB } from "../../../basics/bytes.ts";
import { formatPath, isObject, type JsonObject, type Path, shorten } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";

/** A larger value becomes a preview. */
export const MAX_VALUE_BYTES = 8 * KB;
const PAGE_BYTES = 16 * KB;
const PREVIEW_BYTES = 1.5 * KB;

/** Where a value is: the arguments of `inspect` that give the whole, and the path into that. */
export interface Location {
  of: JsonObject;
  path: Path;
}

export function within({ of, path }: Location, ...keys: Path): Location {
  return { of, path: [...path, ...keys] };
}

export function sizeOf(value: unknown): number {
  return byteLength(JSON.stringify(value) ?? "");
}

/** The value itself or, if it is large, its start and the call that reads it. */
function cut(value: unknown, { of, path }: Location): unknown {
  const bytes = sizeOf(value);
  if (bytes <= MAX_VALUE_BYTES) return value;
  return { preview: previewOf(value), size: formatBytes(bytes), inspect: { ...of, path: formatPath(path) } };
}

export function cutFields(object: JsonObject, location: Location): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, cut(value, within(location, key))]));
}

/** The items, keys or characters of a value from `offset` on, as many as fit. An item that is large itself is cut. */
export function pageOf(value: unknown, location: Location, offset = 0): JsonObject {
  const isWhole = offset === 0 && sizeOf(value) <= PAGE_BYTES;
  if (isWhole || !(typeof value === "string" || Array.isArray(value) || isObject(value))) return { value };

  const total = isObject(value) ? Object.keys(value).length : value.length;
  if (offset >= total) throw new Refusal("invalid", `offset: ${offset} is past the end. The length is ${total}.`);
  const page = (part: unknown, length: number): JsonObject => ({
    value: part,
    total,
    ...(offset + length < total && { nextOffset: offset + length }),
  });
  if (typeof value === "string") {
    const text = startOf(value.slice(offset, offset + PAGE_BYTES));
    return page(text, text.length);
  }
  const taken = fitting(cutEntries(Array.isArray(value) ? value.entries() : Object.entries(value), offset, location));
  return page(Array.isArray(value) ? taken.map(([, item]) => item) : Object.fromEntries(taken), taken.length);
}

type Entry = [key: string | number, item: unknown];

function* cutEntries(entries: Iterable<Entry>, offset: number, location: Location): Generator<Entry> {
  let index = 0;
  for (const [key, item] of entries) if (index++ >= offset) yield [key, cut(item, within(location, key))];
}

/** The first items that together fit into a page, and at least one. */
export function fitting<Item>(items: Iterable<Item>): Item[] {
  const taken: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    bytes += sizeOf(item) + 1;
    if (bytes > PAGE_BYTES && taken.length > 0) break;
    taken.push(item);
  }
  return taken;
}

/** As much of a text as fits into a page, without half a surrogate pair at its end. */
function startOf(text: string): string {
  let length = text.length;
  while (sizeOf(text.slice(0, length)) > PAGE_BYTES) length = Math.floor(length * 0.9);
  return text.slice(0, length).replace(/(?<=.)[\ud800-\udbff]$/s, "");
}

interface Detail {
  depth: number;
  items: number;
  keys: number;
  characters: number;
}

const DETAILS: Detail[] = [
  { depth: 5, items: 3, keys: 30, characters: 1000 },
  { depth: 5, items: 2, keys: 30, characters: 200 },
  { depth: 4, items: 1, keys: 20, characters: 60 },
  { depth: 2, items: 1, keys: 20, characters: 40 },
  { depth: 1, items: 1, keys: 10, characters: 20 },
];

/** A preview keeps the value's shape, since that is what a path or a reference is written from. */
function previewOf(value: unknown): unknown {
  const previews = DETAILS.map((detail) => abridge(value, detail));
  return previews.find((preview) => sizeOf(preview) <= PREVIEW_BYTES) ?? "…";
}

function abridge(value: unknown, detail: Detail): unknown {
  if (typeof value === "string") return shorten(value, detail.characters);
  const inner = (item: unknown): unknown => abridge(item, { ...detail, depth: detail.depth - 1 });
  if (Array.isArray(value)) {
    const items = value.slice(0, detail.depth > 0 ? detail.items : 0).map(inner);
    return items.length < value.length ? [...items, `… ${value.length} items in all`] : items;
  }
  if (!isObject(value)) return value;
  const keys = Object.keys(value);
  const entries = keys.slice(0, detail.depth > 0 ? detail.keys : 0).map((key) => [key, inner(value[key])]);
  return Object.fromEntries(entries.length < keys.length ? [...entries, ["…", `${keys.length} keys in all`]] : entries);
}
