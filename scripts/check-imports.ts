// Fails when an import in src/ runs up or across the floors, or in a circle.
import { globSync, readFileSync } from "node:fs";
import { sep } from "node:path";
import { findImportCircles } from "./find-import-circles.ts";
import { findImportProblems } from "./find-import-problems.ts";

const files = globSync("src/**/*.{ts,tsx}").sort();
const sources = new Map(files.map((file) => [file.replaceAll(sep, "/"), readFileSync(file, "utf8")]));
const problems = [
  ...[...sources].flatMap(([file, source]) => findImportProblems(file, source)),
  ...findImportCircles(sources),
];

for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
