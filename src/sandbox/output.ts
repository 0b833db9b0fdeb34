import { formatBytes } from "../basics/bytes.ts";
import { Failure } from "./failure.ts";

/**
 * An oversized output is measured up to this multiple of the limit, so that the error can give its size. It stops there
 * because an output with shared parts can be all but endless.
 */
const MEASURED_MULTIPLE = 4;
// A chunk may begin in the middle of a string, with a byte order mark that is data.
const decoder = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });

/** One run's result, as it arrives in chunks. Past the limit, chunks are counted but not copied out of the machine. */
export class Output {
  readonly #limit: number;
  readonly #chunks: string[] = [];
  #bytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(utf8: Uint8Array): void {
    this.#bytes += utf8.length;
    if (this.#bytes <= this.#limit) this.#chunks.push(decoder.decode(utf8));
    if (this.#bytes > this.#limit * MEASURED_MULTIPLE) throw this.#tooLarge(`at least ${formatBytes(this.#bytes)}`);
  }

  finish(): string {
    if (this.#bytes > this.#limit) throw this.#tooLarge(formatBytes(this.#bytes));
    return this.#chunks.join("");
  }

  #tooLarge(size: string): Failure {
    return new Failure(`The output is ${size}; the limit is ${formatBytes(this.#limit)}.`);
  }
}
