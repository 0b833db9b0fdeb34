import { ask } from "../host.ts";
import { load } from "../load.ts";
import type * as buffer from "./buffer.ts";

/** Text or bytes, as a copy that later changes to them do not reach. */
function copyOf(data: unknown, encoding = "utf8"): Uint8Array {
  if (typeof data === "string") return ask("textToBytes", [data, `${encoding}`]);
  if (data instanceof ArrayBuffer) return new Uint8Array(data.slice(0));
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
  const found = data === null ? "null" : typeof data;
  throw new TypeError(`Expected text or bytes, but got ${found}. Convert it with String() or JSON.stringify().`);
}

const bufferOf = (bytes: Uint8Array): ArrayBuffer => bytes.buffer as ArrayBuffer;
const toBuffer = (bytes: Uint8Array): buffer.Buffer => load<typeof buffer>("buffer").Buffer.from(bytes);
const textOf = (bytes: Uint8Array, encoding: string): string => ask("bytesToText", [`${encoding}`], bufferOf(bytes));

class Hash {
  readonly #algorithm: string;
  readonly #hexKey: string | null;
  readonly #parts: Uint8Array[] = [];

  constructor(algorithm: unknown, hexKey: string | null) {
    this.#algorithm = `${algorithm}`;
    this.#hexKey = hexKey;
  }

  update(data: unknown, encoding?: string): this {
    this.#parts.push(copyOf(data, encoding));
    return this;
  }

  digest(encoding?: string): string | buffer.Buffer {
    const content = new Uint8Array(this.#parts.reduce((sum, part) => sum + part.length, 0));
    let at = 0;
    for (const part of this.#parts) {
      content.set(part, at);
      at += part.length;
    }
    const digest = ask("digest", [this.#algorithm, this.#hexKey], content.buffer);
    return encoding && encoding !== "buffer" ? textOf(digest, encoding) : toBuffer(digest);
  }
}

export function createHash(algorithm: unknown): Hash {
  return new Hash(algorithm, null);
}

export function createHmac(algorithm: unknown, key: unknown): Hash {
  return new Hash(algorithm, textOf(copyOf(key), "hex"));
}

export function timingSafeEqual(a: unknown, b: unknown): boolean {
  const [left, right] = [copyOf(a), copyOf(b)];
  if (left.length !== right.length) throw new RangeError("timingSafeEqual needs two buffers of the same length.");
  return left.reduce((difference, byte, index) => difference | (byte ^ (right[index] ?? 0)), 0) === 0;
}

export function randomBytes(count: unknown): buffer.Buffer {
  return toBuffer(ask("randomBytes", [Number(count)]));
}

export function getRandomValues<View extends ArrayBufferView>(view: View): View {
  if (!ArrayBuffer.isView(view)) throw new TypeError("getRandomValues needs a typed array.");
  new Uint8Array(view.buffer, view.byteOffset, view.byteLength).set(ask("randomBytes", [Number(view.byteLength)]));
  return view;
}

/** A UUID of version 4. */
export function randomUUID(): string {
  const bytes = ask("randomBytes", [16]);
  bytes[6] = ((bytes[6] ?? 0) & 0x0f) | 0x40;
  bytes[8] = ((bytes[8] ?? 0) & 0x3f) | 0x80;
  return textOf(bytes, "hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export const subtle = {
  async digest(algorithm: string | { name: string }, data: unknown): Promise<ArrayBuffer> {
    const name = typeof algorithm === "string" ? algorithm : `${algorithm.name}`;
    return bufferOf(ask("digest", [name, null], bufferOf(copyOf(data))));
  },
};

export const webcrypto = { getRandomValues, randomUUID, subtle };
