import type { Statement } from "@babel/types";
import { alternativeTo, MODULES } from "./environment.ts";

const MAX_CLASS_FIELDS = 2000;

/** A cheap test that spares most sources a syntax tree. It may be true of harmless code, such as a word in a string. */
export function mayBeUnsupported(source: string): boolean {
  return /\b(import|namespace|module|class)\b|\bfrom\s*["'/]/.test(source);
}

/** A message for each thing that the sandbox cannot run, or that Sucrase would drop or never finish. */
export function findUnsupported(statements: Statement[]): string[] {
  const faults: string[] = [];
  for (const statement of statements) {
    const line = `(line ${statement.loc?.start.line})`;
    const importFault = checkImport(statement, line);
    if (importFault) faults.push(importFault);
    if (unwrapExport(statement).type === "TSModuleDeclaration" && hasValues(statement)) {
      faults.push(`A namespace that holds values is not supported ${line}. Use a plain object.`);
    }
  }
  if (countClassFields(statements) > MAX_CLASS_FIELDS) {
    faults.push(`The code has over ${MAX_CLASS_FIELDS} class fields, or nests classes in fields too deeply.`);
  }
  return faults;
}

/** Sucrase's time is quadratic in the fields that it visits, and it visits a field's value twice. */
function countClassFields(node: unknown): number {
  if (typeof node !== "object" || node === null) return 0;
  const inside = Object.values(node).reduce((sum: number, child) => sum + countClassFields(child), 0);
  const isField = "type" in node && (node.type === "ClassProperty" || node.type === "ClassPrivateProperty");
  return isField ? 1 + 2 * inside : inside;
}

function checkImport(statement: Statement, line: string): string | undefined {
  if (!importsValues(statement)) return undefined;
  const name = ("source" in statement && statement.source?.value) || "";
  const module = MODULES.get(name);
  if (!module) {
    const advice = alternativeTo(name) ?? "Pass data through the step's input, and define helpers in place.";
    const subject = name ? JSON.stringify(name.slice(0, 100)) : "with require";
    return `Code cannot import ${subject} ${line}. The modules are "studio", "node:crypto" and "node:buffer". ${advice}`;
  }
  for (const specifier of statement.type === "ImportDeclaration" ? statement.specifiers : []) {
    if (specifier.type !== "ImportSpecifier" || specifier.importKind === "type") continue;
    const imported = "name" in specifier.imported ? specifier.imported.name : specifier.imported.value;
    if (imported === "default" || module.exports.includes(imported)) continue;
    return `"${name}" has no export "${imported.slice(0, 100)}" ${line}. It has ${module.exports.join(", ")}.`;
  }
  return undefined;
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
