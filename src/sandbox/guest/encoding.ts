import { ask } from "./host.ts";

export function atob(text: unknown): string {
  return ask("atob", [`${text}`]);
}

export function btoa(text: unknown): string {
  return ask("btoa", [`${text}`]);
}

export class TextEncoder {
  readonly encoding = "utf-8";

  encode(text: unknown = ""): Uint8Array {
    return ask("encode", [`${text}`]);
  }
}

export class TextDecoder {
  readonly encoding: string;
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;

  constructor(label: unknown = "utf-8", options: { fatal?: unknown; ignoreBOM?: unknown } = {}) {
    this.encoding = ask("encodingOf", [`${label}`]);
    this.fatal = Boolean(options.fatal);
    this.ignoreBOM = Boolean(options.ignoreBOM);
  }

  decode(input: unknown = new ArrayBuffer(0), options: { stream?: unknown } = {}): string {
    if (options.stream) throw new TypeError("TextDecoder cannot stream here. Join the chunks and decode them once.");
    return ask("decode", [`${this.encoding}`, !!this.fatal, !!this.ignoreBOM], bufferOf(input));
  }
}

function bufferOf(input: unknown): ArrayBuffer {
  if (input instanceof ArrayBuffer) return input;
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength).slice().buffer;
  throw new TypeError("TextDecoder.decode needs an ArrayBuffer or a typed array.");
}
