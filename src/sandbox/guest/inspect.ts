const MAX_DEPTH = 5;
const MAX_ENTRIES = 100;
const MAX_LENGTH = 4000;

/** Any value as short text for a person. Unlike JSON, it has a form for cycles, errors, maps and the rest. */
export function inspect(root: unknown): string {
  let room = MAX_LENGTH;

  function show(value: unknown, parents: object[]): string {
    if (typeof value !== "object" || value === null) {
      const text = showPrimitive(value);
      room -= text.length;
      return text;
    }
    if (parents.includes(value)) return "[Circular]";
    if (value instanceof Error || value instanceof RegExp) return String(value);
    if ("toJSON" in value && typeof value.toJSON === "function") return String(JSON.stringify(value));
    if (parents.length === MAX_DEPTH) return "…";
    const inner = (item: unknown): string => show(item, [...parents, value]);
    if (value instanceof Map) return `Map {${list(value, ([key, item]) => `${inner(key)} => ${inner(item)}`)}}`;
    if (value instanceof Set) return `Set {${list(value, inner)}}`;
    if (Array.isArray(value) || value instanceof Uint8Array) return `[${list(value, inner)}]`;
    return `{${list(Object.keys(value), (key) => `${inner(key)}: ${inner(Reflect.get(value, key))}`)}}`;
  }

  function list<Item>(items: Iterable<Item>, showItem: (item: Item) => string): string {
    const shown: string[] = [];
    for (const item of items) {
      if (shown.length === MAX_ENTRIES || --room < 0) return [...shown, "…"].join(", ");
      shown.push(showItem(item));
    }
    return shown.join(", ");
  }

  return typeof root === "string" ? root : show(root, []);
}

function showPrimitive(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(shorten(value));
  if (typeof value === "function") return `[Function ${value.name || "(anonymous)"}]`;
  return typeof value === "bigint" ? `${value}n` : String(value);
}

export function shorten(text: string): string {
  return (text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text).toWellFormed();
}
