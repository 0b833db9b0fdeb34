import { parse } from "@babel/parser";
import { type Node, traverseFast } from "@babel/types";

interface Import {
  specifier: string;
  line: number;
  typesOnly: boolean;
}

/** Every import and re-export of a file, static or dynamic. */
export function readImports(file: string, source: string): Import[] {
  const imports: Import[] = [];
  const add = (from: Node | null | undefined, typesOnly: boolean): void => {
    if (from?.type !== "StringLiteral") return;
    imports.push({ specifier: from.value, line: from.loc?.start.line ?? 1, typesOnly });
  };
  const tree = parse(source, {
    sourceType: "module",
    sourceFilename: file,
    plugins: file.endsWith(".tsx") ? ["typescript", "jsx"] : [["typescript", { dts: file.endsWith(".d.ts") }]],
  });
  traverseFast(tree, (node) => {
    if (node.type === "ImportDeclaration") add(node.source, node.importKind === "type");
    else if (node.type === "ImportExpression") add(node.source, false);
    else if (node.type === "TSImportType") add(node.source, true);
    else if (node.type === "ExportNamedDeclaration" || node.type === "ExportAllDeclaration") {
      add(node.source, node.exportKind === "type");
    }
  });
  return imports;
}
