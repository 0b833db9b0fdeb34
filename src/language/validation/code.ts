import type { Statement } from "@babel/types";
import type { Path } from "../../basics/json.ts";
import { parseCode } from "../parse-code.ts";
import type { Report } from "./report.ts";

export function checkCode(source: string, path: Path, report: Report): void {
  const parsed = parseCode(source);
  if ("fault" in parsed) {
    report.error(path, parsed.fault);
    return;
  }
  if (!parsed.statements.some(isDefaultExport)) {
    report.error(path, "The code has no default export. Write `export default function (input) { … }`.");
  }
  for (const statement of parsed.statements) {
    if (!loadsModule(statement)) continue;
    const line = statement.loc?.start.line;
    report.error(path, `Code cannot import (line ${line}). Pass what it needs through the step's input.`);
  }
}

function isDefaultExport(statement: Statement): boolean {
  if (statement.type === "ExportDefaultDeclaration") return true;
  if (statement.type !== "ExportNamedDeclaration") return false;
  return statement.specifiers.some(({ exported }) => exported.type === "Identifier" && exported.name === "default");
}

function loadsModule(statement: Statement): boolean {
  if (statement.type === "ImportDeclaration") return statement.importKind !== "type";
  return "source" in statement && Boolean(statement.source);
}
