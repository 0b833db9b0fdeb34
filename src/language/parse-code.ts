import { parse } from "@babel/parser";
import type { Statement } from "@babel/types";

/** The top-level statements of a step's TypeScript, or why it does not parse. */
export function parseCode(source: string): { statements: Statement[] } | { fault: string } {
  try {
    return { statements: parse(source, { sourceType: "module", plugins: ["typescript"] }).program.body };
  } catch (error) {
    if (!(error instanceof SyntaxError)) return { fault: "The code is nested too deeply to be read." };
    const place = (_: string, line: string, column: string): string => ` (line ${line}, column ${Number(column) + 1})`;
    return { fault: `The code does not parse: ${error.message.replace(/\.? \((\d+):(\d+)\)$/, place)}.` };
  }
}
