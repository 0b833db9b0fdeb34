import { type ParseResult, parse } from "@babel/parser";
import { Failure } from "./failure.ts";

type Statement = ParseResult["program"]["body"][number];

/** Passes most sources without a second parse. A match may be harmless: in a string, say. */
const MAY_BE_UNSUPPORTED = /\b(import|namespace|module|class)\b|\bfrom\s*["'/]/;
const MAX_CLASS_FIELDS = 2000;

/** Throws a `Failure` for what the sandbox cannot run, and for what Sucrase would drop or never finish. */
export function refuseUnsupported(source: string): void {
  if (!MAY_BE_UNSUPPORTED.test(source)) return;
  const { body } = parse(source, { sourceType: "module", plugins: ["typescript"], attachComment: false }).program;
  for (const statement of body) {
    const line = `(line ${statement.loc?.start.line})`;
    if (importsValues(statement)) {
      throw new Failure(`Code cannot import ${line}. Pass data through the step's input, and define helpers in place.`);
    }
    if (unwrapExport(statement).type === "TSModuleDeclaration" && hasValues(statement)) {
      throw new Failure(`A namespace that holds values is not supported ${line}. Use a plain object.`);
    }
  }
  if (countClassFields(body) > MAX_CLASS_FIELDS) {
    throw new Failure(`The code has over ${MAX_CLASS_FIELDS} class fields, or nests classes in fields too deeply.`);
  }
}

/** Sucrase's time is quadratic in the fields that it visits, and it visits a field's value twice. */
function countClassFields(node: unknown): number {
  if (typeof node !== "object" || node === null) return 0;
  const inside = Object.values(node).reduce((sum: number, child) => sum + countClassFields(child), 0);
  const isField = "type" in node && (node.type === "ClassProperty" || node.type === "ClassPrivateProperty");
  return isField ? 1 + 2 * inside : inside;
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
