import { byteLength, formatBytes, KB } from "../basics/bytes.ts";

export interface LogLine {
  level: "log" | "info" | "warn" | "error" | "debug";
  message: string;
}

const MAX_LINES = 200;
const MAX_BYTES = 32 * KB;

/** One run's console output. It is kept outside QuickJS, so that it survives a WebAssembly trap. */
export class LogBuffer {
  readonly lines: LogLine[] = [];
  #bytes = 0;
  #full = false;

  /** Returns whether there is room for more lines. */
  add(line: LogLine): boolean {
    if (this.#full) return false;
    this.#bytes += byteLength(line.message);
    this.#full = this.lines.length === MAX_LINES || this.#bytes > MAX_BYTES;
    const notice = `Later output was dropped; the limit is ${MAX_LINES} lines and ${formatBytes(MAX_BYTES)}.`;
    this.lines.push(this.#full ? { level: "warn", message: notice } : line);
    return !this.#full;
  }
}
