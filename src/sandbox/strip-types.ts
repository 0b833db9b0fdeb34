import { findUnsupported, mayBeUnsupported } from "../basics/code/find-unsupported.ts";
import { parseStatements, toJavaScript } from "../basics/code/parsers.ts";
import { CodeRefusal, readSource } from "../basics/code/read-source.ts";
import { Failure } from "./failure.ts";

const FUEL_PER_READ = 30;

/** Turns TypeScript into JavaScript with every line where it was, or throws a `Failure`. Pays in fuel either way. */
export function stripTypes(source: string, burn: (units: number) => void): string {
  try {
    return readSource(source, translate, (reads) => burn(reads * FUEL_PER_READ));
  } catch (error) {
    const outOfFuel = error instanceof WebAssembly.RuntimeError;
    if (outOfFuel || error instanceof Failure || !(error instanceof Error)) throw error;
    if (error instanceof CodeRefusal) throw new Failure(error.message);
    throw new Failure(`SyntaxError: ${error.message.replace(/\((\d+):\d+\)$/, "(line $1)")}`);
  }
}

function translate(text: string): string {
  const [fault] = mayBeUnsupported(text) ? findUnsupported(parseStatements(text)) : [];
  if (fault) throw new Failure(fault);
  return toJavaScript(text);
}
