import { type ParseResult, parse } from "@babel/parser";
import { transform } from "sucrase";
import { Failure, formatBytes, KB } from "./failure.ts";

type Statement = ParseResult["program"]["body"][number];

/** The parsers run on the host, and keep about a hundred bytes for each token. */
const MAX_SOURCE_BYTES = 500 * KB;
/** Passes most sources without a second parse. A match may be harmless: in a string, say. */
const MAY_BE_UNSUPPORTED = /\b(import|namespace|module)\b|\bfrom\s*["'/]/;
const TOO_COMPLEX = "The code is nested too deeply to parse. Split its longest expression into several statements.";

/** Text that can be read only so many times. Both parsers backtrack, which some nestings make exponential. */
class MeteredSource extends String {
  #reads = 20_000 + 50 * this.length;

  override charCodeAt(index: number): number {
    if (--this.#reads < 0) throw new Failure(TOO_COMPLEX);
    return super.charCodeAt(index);
  }
}

/** Turns TypeScript into JavaScript with every line where it was, or throws a `Failure`. */
export function stripTypes(source: string): string {
  const bytes = new TextEncoder().encode(source).length;
  if (bytes > MAX_SOURCE_BYTES) {
    throw new Failure(`The code is ${formatBytes(bytes)}; the limit is ${formatBytes(MAX_SOURCE_BYTES)}.`);
  }
  try {
    const { code } = transform(metered(source), {
      transforms: ["typescript"],
      disableESTransforms: true,
      keepUnusedImports: true,
    });
    if (MAY_BE_UNSUPPORTED.test(source)) {
      parse(metered(source), { sourceType: "module", plugins: ["typescript"] }).program.body.forEach(refuseUnsupported);
    }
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

function refuseUnsupported(statement: Statement): void {
  const line = `(line ${statement.loc?.start.line})`;
  if (importsValues(statement)) {
    throw new Failure(`Code cannot import ${line}. Pass data through the step's input, and define helpers in place.`);
  }
  // Sucrase would drop it without a word.
  if (unwrapExport(statement).type === "TSModuleDeclaration" && hasValues(statement)) {
    throw new Failure(`A namespace that holds values is not supported ${line}. Use a plain object.`);
  }
}

function importsValues(statement: Statement): boolean {
  switch (statement.type) {
    case "ImportDeclaration":
    case "TSImportEqualsDeclaration":
      return statement.importKind !== "type";
    case "ExportAllDeclaration":
    case "ExportNamedDeclaration":
      return Boolean(statement.source) && statement.exportKind !== "type";
    default:
      return false;
  }
}

function hasValues(statement: Statement): boolean {
  const node = unwrapExport(statement);
  if ("declare" in node && node.declare) return false;
  if (node.type === "TSModuleDeclaration") return node.body?.body.some(hasValues) ?? false;
  return node.type !== "TSInterfaceDeclaration" && node.type !== "TSTypeAliasDeclaration";
}

function unwrapExport(statement: Statement): Statement {
  return (statement.type === "ExportNamedDeclaration" && statement.declaration) || statement;
}
