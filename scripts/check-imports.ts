// Fails when an import in src/ runs up or across the floors. Biome finds the circles within one folder.
import { globSync, readFileSync } from "node:fs";
import { sep } from "node:path";
import { findImportProblems } from "./find-import-problems.ts";

const problems = globSync("src/**/*.{ts,tsx}")
  .sort()
  .flatMap((file) => findImportProblems(file.replaceAll(sep, "/"), readFileSync(file, "utf8")));

for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
