import { posix } from "node:path";
import { readImports } from "./read-imports.ts";

/** One message for each import that closes a circle among `sources`, which are by path. Imports of types count too. */
export function findImportCircles(sources: Map<string, string>): string[] {
  const problems: string[] = [];
  const visited = new Set<string>();

  function visit(file: string, importers: string[]): void {
    const source = sources.get(file);
    if (source === undefined || visited.has(file)) return;
    visited.add(file);
    const chain = [...importers, file];
    for (const { specifier, line } of readImports(file, source)) {
      if (!specifier.startsWith(".")) continue;
      const target = posix.join(posix.dirname(file), specifier);
      if (chain.includes(target)) {
        const circle = [...chain.slice(chain.indexOf(target)), target].join(" → ");
        problems.push(
          `${file}:${line}: imports run in a circle: ${circle}. Move what these files share into a file of its own.`,
        );
      } else visit(target, chain);
    }
  }

  for (const file of sources.keys()) visit(file, []);
  return problems;
}
