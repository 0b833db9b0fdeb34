import { ask } from "../host.ts";

/** `Uint8Array` without the types of its static methods, which `Buffer` defines otherwise. */
const Bytes: new (source: never, offset?: number, length?: number) => Uint8Array<ArrayBuffer> = Uint8Array;

/** Node's `Buffer`. The host converts between text and bytes. */
export class Buffer extends Bytes {
  constructor(source: number | ArrayLike<number> | ArrayBuffer, offset?: number, length?: number) {
    if (typeof source === "string") throw new TypeError("Write Buffer.from(text) in place of new Buffer(text).");
    super(source as never, offset, length);
  }

  static from(source: unknown, encodingOrOffset?: unknown, length?: number): Buffer {
    if (typeof source === "string") {
      return new Buffer(ask("textToBytes", [source, `${encodingOrOffset || "utf8"}`]).buffer as ArrayBuffer);
    }
    if (source instanceof ArrayBuffer) return new Buffer(source, Number(encodingOrOffset ?? 0), length);
    if (typeof source === "object" && source !== null) {
      if ("length" in source) return new Buffer(source as ArrayLike<number>);
      if ("data" in source && Array.isArray(source.data)) return new Buffer(source.data);
    }
    const found = source === null ? "null" : typeof source;
    throw new TypeError(
      `Expected text, an array or bytes, but got ${found}. Convert it with String() or JSON.stringify().`,
    );
  }

  static alloc(size: number, fill: number | string | Uint8Array = 0, encoding?: string): Buffer {
    const buffer = new Buffer(size);
    if (typeof fill === "number") return buffer.fill(fill);
    const pattern = Buffer.from(fill, encoding);
    for (let at = 0; at < size && pattern.length > 0; at += pattern.length) pattern.copy(buffer, at);
    return buffer;
  }

  static allocUnsafe(size: number): Buffer {
    return new Buffer(size);
  }

  static concat(parts: Uint8Array[], length = parts.reduce((sum, part) => sum + part.length, 0)): Buffer {
    const whole = new Buffer(length);
    let at = 0;
    for (const part of parts) at += Buffer.prototype.copy.call(part, whole, at);
    return whole;
  }

  static isBuffer(value: unknown): boolean {
    return value instanceof Buffer;
  }

  static byteLength(value: string | ArrayBuffer | ArrayBufferView, encoding?: string): number {
    return (typeof value === "string" ? Buffer.from(value, encoding) : value).byteLength;
  }

  static compare(a: Uint8Array, b: Uint8Array): number {
    let at = 0;
    while (at < a.length && a[at] === b[at]) at++;
    return Math.sign((a[at] ?? -1) - (b[at] ?? -1));
  }

  override toString(encoding?: string, start = 0, end = this.length): string {
    const part = new Uint8Array(this.subarray(Math.max(start, 0), Math.max(end, 0)));
    return ask("bytesToText", [`${encoding || "utf8"}`], part.buffer);
  }

  toJSON(): { type: "Buffer"; data: number[] } {
    return { type: "Buffer", data: [...this] };
  }

  /** Shares its memory, as in Node. */
  override slice(start?: number, end?: number): Uint8Array<ArrayBuffer> {
    return this.subarray(start, end);
  }

  override indexOf(value: number | string | Uint8Array, from = 0, encoding?: string): number {
    if (typeof value === "number") return super.indexOf(value, from);
    const sought = Buffer.from(value, encoding).toString("latin1");
    return this.toString("latin1").indexOf(sought, from < 0 ? this.length + from : from);
  }

  override includes(value: number | string | Uint8Array, from?: number, encoding?: string): boolean {
    return this.indexOf(value, from, encoding) >= 0;
  }

  compare(other: Uint8Array): number {
    return Buffer.compare(this, other);
  }

  equals(other: Uint8Array): boolean {
    return Buffer.compare(this, other) === 0;
  }

  copy(target: Uint8Array, at = 0, start = 0, end = this.length): number {
    const part = this.subarray(start, Math.min(end, start + target.length - at));
    target.set(part, at);
    return part.length;
  }
}

const NUMBER_TYPES = "Int8 Uint8 Int16 Uint16 Int32 Uint32 BigInt64 BigUint64 Float32 Float64".split(" ");

// readUInt32BE, writeDoubleLE and their like.
for (const type of NUMBER_TYPES) {
  const name = type.replace("Uint", "UInt").replace("Float32", "Float").replace("Float64", "Double");
  for (const order of type.endsWith("8") ? [""] : ["BE", "LE"]) {
    const access = (bytes: Buffer, verb: string, values: unknown[]): unknown => {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      return Reflect.apply(Reflect.get(view, verb + type), view, [...values, order === "LE"]);
    };
    Object.defineProperties(Buffer.prototype, {
      [`read${name}${order}`]: {
        value(this: Buffer, at = 0): unknown {
          return access(this, "get", [at]);
        },
      },
      [`write${name}${order}`]: {
        value(this: Buffer, value: unknown, at = 0): number {
          access(this, "set", [at, value]);
          return at + Number(type.replace(/\D+/, "")) / 8;
        },
      },
    });
  }
}
