import { findUnsupported, mayBeUnsupported } from "../basics/code/find-unsupported.ts";
import { parseStatements, toJavaScript } from "../basics/code/parsers.ts";
import { CodeRefusal, readSource } from "../basics/code/read-source.ts";
import { LruCache } from "../basics/lru-cache.ts";
import { Failure } from "./failure.ts";

const FUEL_PER_READ = 30;

const translations = new LruCache<{ code: string; fuel: number }>(500_000);

/**
 * Turns TypeScript into JavaScript with every line where it was, or throws a `Failure`. It burns the same fuel
 * on a cache hit as on a miss, because a run's result must not depend on what ran before.
 */
export function stripTypes(source: string, burn: (units: number) => void): string {
  const known = translations.get(source);
  if (known) {
    burn(known.fuel);
    return known.code;
  }
  let fuel = 0;
  try {
    const code = readSource(source, translate, (reads) => {
      fuel = reads * FUEL_PER_READ;
    });
    translations.set(source, source.length, () => ({ code, fuel }));
    return code;
  } catch (error) {
    if (error instanceof Failure || !(error instanceof Error)) throw error;
    if (error instanceof CodeRefusal) throw new Failure(error.message);
    throw new Failure(`SyntaxError: ${error.message.replace(/\((\d+):\d+\)$/, "(line $1)")}`);
  } finally {
    burn(fuel);
  }
}

function translate(text: string): string {
  const [fault] = mayBeUnsupported(text) ? findUnsupported(parseStatements(text)) : [];
  if (fault) throw new Failure(fault);
  return toJavaScript(text);
}
