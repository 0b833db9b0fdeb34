import type { Statement, TSInterfaceDeclaration, TSTypeAliasDeclaration } from "@babel/types";
import { parseStatements } from "../../basics/code/parsers.ts";
import { CodeRefusal, readSource } from "../../basics/code/read-source.ts";
import type { JsonObject } from "../../basics/json.ts";
import { allOf, type Refer, typeToSchema } from "./type-to-schema.ts";

type Declaration = TSInterfaceDeclaration | TSTypeAliasDeclaration;

/**
 * The `Input` and `Output` that code declares, as JSON Schema. Code that does not parse declares nothing.
 *
 * @example declaredTypes("type Output = string[]") // {output: {type: "array", items: {type: "string"}}}
 */
export function declaredTypes(source: string): { input?: JsonObject; output?: JsonObject } {
  try {
    const declarations = Map.groupBy(readSource(source, parseStatements).flatMap(declarationIn), ({ id }) => id.name);
    return { input: schemaOf("Input", declarations), output: schemaOf("Output", declarations) };
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof CodeRefusal) return {};
    throw error;
  }
}

function declarationIn(statement: Statement): Declaration[] {
  const node = statement.type === "ExportNamedDeclaration" ? statement.declaration : statement;
  const declaresType = node?.type === "TSInterfaceDeclaration" || node?.type === "TSTypeAliasDeclaration";
  return declaresType ? [node] : [];
}

/** Other declarations go into `$defs`, each once, so the schema grows no faster than the source. */
function schemaOf(root: string, declarations: Map<string, Declaration[]>): JsonObject | undefined {
  if (!declarations.has(root)) return undefined;
  const mentioned = new Set<string>();
  const refer: Refer = (name) => {
    if (!declarations.has(name)) return undefined;
    if (name === root) return { $ref: "#" };
    mentioned.add(name);
    return { $ref: `#/$defs/${encodeURI(name)}` };
  };
  const convert = (name: string): JsonObject =>
    allOf((declarations.get(name) ?? []).map((node) => (node.typeParameters ? {} : typeToSchema(node, refer))));

  const schema = convert(root);
  const definitions: [string, JsonObject][] = [];
  // Converting a type may add names to the set, which the loop then visits too.
  for (const name of mentioned) definitions.push([name, convert(name)]);
  return definitions.length > 0 ? { ...schema, $defs: Object.fromEntries(definitions) } : schema;
}
