import type { Statement } from "@babel/types";
import { findUnknownGlobals } from "../../basics/code/find-unknown-globals.ts";
import { findUnsupported } from "../../basics/code/find-unsupported.ts";
import { parseStatements, toJavaScript } from "../../basics/code/parsers.ts";
import { CodeRefusal, readSource } from "../../basics/code/read-source.ts";
import { type Path, shorten } from "../../basics/json.ts";
import type { Report } from "./report.ts";

const EXAMPLE = "Write `export default function (input) { … }`.";
const NEVER_A_FUNCTION = /Literal$|^(Object|Array)Expression$|^(Class|TSInterface)Declaration$/;

/** Refuses on save what the sandbox would refuse before running a line, and warns of globals that it lacks. */
export function checkCode(source: string, path: Path, report: Report): void {
  try {
    readSource(source, (text) => {
      const statements = parseStatements(text);
      for (const fault of faultsOfCode(text, statements)) report.error(path, fault);
      for (const warning of findUnknownGlobals(statements)) report.warn(path, warning);
    });
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    report.error(path, error instanceof CodeRefusal ? error.message : describeSyntaxError(error));
  }
}

function faultsOfCode(text: string, statements: Statement[]): string[] {
  const faults = findUnsupported(statements);
  // The sandbox uses another parser, which may refuse what this one accepts.
  if (faults.length === 0) toJavaScript(text);

  const exported = statements.find(isDefaultExport);
  if (!exported) faults.push(`The code has no default export. ${EXAMPLE}`);
  if (exported?.type === "ExportDefaultDeclaration" && NEVER_A_FUNCTION.test(exported.declaration.type)) {
    faults.push(`The default export (line ${exported.loc?.start.line}) is no function. ${EXAMPLE}`);
  }
  return faults;
}

function isDefaultExport(statement: Statement): boolean {
  if (statement.type === "ExportDefaultDeclaration") return true;
  if (statement.type !== "ExportNamedDeclaration") return false;
  return statement.specifiers.some(
    ({ exported }) => ("name" in exported ? exported.name : exported.value) === "default",
  );
}

function describeSyntaxError({ message }: Error): string {
  const place = (_: string, line: string, column: string): string => ` (line ${line}, column ${Number(column) + 1})`;
  return `The code does not parse: ${shorten(message.replace(/\.? \((\d+):(\d+)\)$/, place), 300)}.`;
}
