import { byteLength, formatBytes, KB } from "../bytes.ts";

/** The parsers run on the host, outside the sandbox's memory bound, and keep an object for each token. */
const MAX_SOURCE_BYTES = 256 * KB;
const TOO_COMPLEX = "The code is nested too deeply to parse. Split its longest expression into several statements.";

/** Code that is refused for something other than its syntax. The message is ready for its author. */
export class CodeRefusal extends Error {}

/** Text that can be read only so many times. Both parsers backtrack, which some nestings make exponential. */
class MeteredSource extends String {
  reads = 0;
  readonly #maxReads = 20_000 + 50 * this.length;

  override charCodeAt(index: number): number {
    this.#count();
    return super.charCodeAt(index);
  }

  override slice(start?: number, end?: number): string {
    this.#count();
    return super.slice(start, end);
  }

  #count(): void {
    if (++this.reads > this.#maxReads) throw new CodeRefusal(TOO_COMPLEX);
  }
}

/**
 * Lets parsers read a user's source, within bounds on its size and on their work. `charge` is told how many reads
 * they made, whether or not they succeeded.
 *
 * @throws CodeRefusal past a bound, or the parser's own error.
 */
export function readSource<T>(source: string, read: (text: string) => T, charge?: (reads: number) => void): T {
  const bytes = byteLength(source);
  if (bytes > MAX_SOURCE_BYTES) {
    const sizes = `${formatBytes(bytes)}; the limit is ${formatBytes(MAX_SOURCE_BYTES)}`;
    throw new CodeRefusal(`The code is ${sizes}. Move data into the step's input, or split the step.`);
  }
  const metered = new MeteredSource(source);
  try {
    return read(metered as unknown as string);
  } catch (error) {
    throw error instanceof RangeError ? new CodeRefusal(TOO_COMPLEX) : error;
  } finally {
    charge?.(metered.reads);
  }
}
