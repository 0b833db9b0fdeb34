import { transform } from "sucrase";
import { Failure, formatBytes, KB } from "./failure.ts";
import { refuseUnsupported } from "./refuse-unsupported.ts";

/** The parsers run on the host, and keep about a hundred bytes for each token. */
const MAX_SOURCE_BYTES = 256 * KB;
const TOO_COMPLEX = "The code is nested too deeply to parse. Split its longest expression into several statements.";

/** Text that can be read only so many times. Both parsers backtrack, which some nestings make exponential. */
class MeteredSource extends String {
  #reads = 20_000 + 50 * this.length;

  override charCodeAt(index: number): number {
    if (--this.#reads < 0) throw new Failure(TOO_COMPLEX);
    return super.charCodeAt(index);
  }

  override slice(start?: number, end?: number): string {
    if (--this.#reads < 0) throw new Failure(TOO_COMPLEX);
    return super.slice(start, end);
  }
}

/** Turns TypeScript into JavaScript with every line where it was, or throws a `Failure`. */
export function stripTypes(source: string): string {
  const bytes = new TextEncoder().encode(source).length;
  if (bytes > MAX_SOURCE_BYTES) {
    throw new Failure(`The code is ${formatBytes(bytes)}; the limit is ${formatBytes(MAX_SOURCE_BYTES)}.`);
  }
  try {
    refuseUnsupported(metered(source));
    const { code } = transform(metered(source), {
      transforms: ["typescript"],
      disableESTransforms: true,
      keepUnusedImports: true,
    });
    return code;
  } catch (error) {
    if (error instanceof Failure || !(error instanceof Error)) throw error;
    if (error instanceof RangeError) throw new Failure(TOO_COMPLEX);
    throw new Failure(`SyntaxError: ${error.message.replace(/\((\d+):\d+\)$/, "(line $1)")}`);
  }
}

function metered(source: string): string {
  return new MeteredSource(source) as unknown as string;
}
