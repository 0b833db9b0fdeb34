const { getPrototypeOf, values, prototype: OBJECT } = Object;
const { prototype: ARRAY } = Array;

const MAX_DEPTH = 8;
const VALUE_LENGTH = 16;

/**
 * Whether `JSON.stringify` can safely write a value in one call: it is shallow, holds only plain objects, arrays and
 * JSON's primitives, and makes about `length` characters or fewer.
 */
export function isPlain(value: object, length: number): boolean {
  return roomAfter(value, length, MAX_DEPTH) >= 0;
}

function roomAfter(value: object, length: number, levels: number): number {
  const prototype: unknown = getPrototypeOf(value);
  if (levels === 0 || (prototype !== OBJECT && prototype !== ARRAY) || "toJSON" in value) return -1;
  const items = prototype === ARRAY ? (value as unknown[]) : values(value);
  let room = length - items.length * VALUE_LENGTH;
  for (let index = 0; index < items.length && room >= 0; index++) {
    const item: unknown = items[index];
    if (typeof item === "string") room -= item.length;
    else if (typeof item === "number") room = item - item === 0 ? room : -1;
    else if (typeof item === "object") room = item ? roomAfter(item, room, levels - 1) : room;
    else if (typeof item !== "boolean" && item !== undefined) return -1;
  }
  return room;
}
