type ViewConstructor = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayBufferView;

const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/** A deep copy that keeps cycles and shared references. */
export function structuredClone(root: unknown): unknown {
  const copies = new Map<object, object>();

  function clone(value: unknown): unknown {
    if (typeof value === "function" || typeof value === "symbol") throw cannotClone(`A ${typeof value}`);
    if (typeof value !== "object" || value === null) return value;
    const known = copies.get(value);
    if (known) return known;
    const copy = shellOf(value);
    copies.set(value, copy);
    if (value instanceof Map && copy instanceof Map) {
      for (const [key, item] of value) copy.set(clone(key), clone(item));
    } else if (value instanceof Set && copy instanceof Set) {
      for (const item of value) copy.add(clone(item));
    } else if (!ArrayBuffer.isView(value) && !(value instanceof String)) {
      // Defined rather than assigned, so that a key named __proto__ stays a key.
      for (const [key, item] of Object.entries(value)) {
        Object.defineProperty(copy, key, { value: clone(item), writable: true, enumerable: true, configurable: true });
      }
    }
    return copy;
  }

  function shellOf(value: object): object {
    if (Array.isArray(value)) return new Array(value.length);
    if (value instanceof Map) return new Map();
    if (value instanceof Set) return new Set();
    if (value instanceof Date) return new Date(value.getTime());
    if (value instanceof RegExp) return new RegExp(value);
    if (value instanceof ArrayBuffer) return value.slice(0);
    if (ArrayBuffer.isView(value)) {
      const length = "length" in value ? Number(value.length) : value.byteLength;
      return new (value.constructor as ViewConstructor)(clone(value.buffer) as ArrayBuffer, value.byteOffset, length);
    }
    if (value instanceof Error) return new (ERRORS.find((kind) => value instanceof kind) ?? Error)(value.message);
    if (value instanceof Number || value instanceof String || value instanceof Boolean) return Object(value.valueOf());
    if (Symbol.toStringTag in value) throw cannotClone(`A ${value[Symbol.toStringTag]}`);
    return {};
  }

  return clone(root);
}

function cannotClone(what: string): Error {
  return Object.assign(new Error(`${what} cannot be cloned.`), { name: "DataCloneError" });
}
