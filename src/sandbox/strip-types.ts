import { transform } from "sucrase";
import { formatBytes, KB } from "../basics/bytes.ts";
import { Failure } from "./failure.ts";
import { refuseUnsupported } from "./refuse-unsupported.ts";

/** The parsers run on the host, outside the machine's memory bound, and keep an object for each token. */
const MAX_SOURCE_BYTES = 256 * KB;
const FUEL_PER_READ = 30;
const TOO_COMPLEX = "The code is nested too deeply to parse. Split its longest expression into several statements.";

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
    if (++this.reads > this.#maxReads) throw new Failure(TOO_COMPLEX);
  }
}

/** Turns TypeScript into JavaScript with every line where it was, or throws a `Failure`. Pays in fuel either way. */
export function stripTypes(source: string, burn: (units: number) => void): string {
  const bytes = new TextEncoder().encode(source).length;
  if (bytes > MAX_SOURCE_BYTES) {
    throw new Failure(`The code is ${formatBytes(bytes)}; the limit is ${formatBytes(MAX_SOURCE_BYTES)}.`);
  }
  const metered = new MeteredSource(source);
  const text = metered as unknown as string;
  try {
    refuseUnsupported(text);
    return transform(text, { transforms: ["typescript"], disableESTransforms: true, keepUnusedImports: true }).code;
  } catch (error) {
    if (error instanceof Failure || !(error instanceof Error)) throw error;
    if (error instanceof RangeError) throw new Failure(TOO_COMPLEX);
    throw new Failure(`SyntaxError: ${error.message.replace(/\((\d+):\d+\)$/, "(line $1)")}`);
  } finally {
    burn(metered.reads * FUEL_PER_READ);
  }
}
