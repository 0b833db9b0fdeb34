import { posix } from "node:path";
import { readImports } from "./read-imports.ts";

/** The parts of src/, from the ground up. A part imports only from the floors below its own. */
const FLOORS = [
  ["basics"],
  ["platform"],
  ["language", "sandbox"],
  ["store"],
  ["access", "formats"],
  ["connections"],
  ["engine", "actions"],
  ["execution"],
  ["triggers", "owners"],
  ["operations"],
  ["server"],
  ["index.ts"],
];

/** Clients of the Worker stand beside the floors. They share its types, and of its code only these parts. */
const CLIENTS = ["cli", "ui"];
const SHARED_WITH_CLIENTS = ["basics", "language", "formats"];

/** The pure half of a kind of action shares a folder with its performing half, and belongs to the language. */
const ACTION_DEFINITION = /^src\/actions\/(definitions|[^/]+\/definition)\.ts$/;

/** One message for each import of `file` (a path such as `src/engine/scheduling/advance.ts`) that breaks the layering. */
export function findImportProblems(file: string, source: string): string[] {
  const part = partOf(file);
  const allowed = allowedFor(part);
  if (!allowed) return [`${file}: ${part} is on no floor. Move it, or add it to scripts/find-import-problems.ts.`];

  return readImports(file, source).flatMap(({ specifier, line, typesOnly }) => {
    if (!specifier.startsWith(".")) return [];
    const path = posix.join(posix.dirname(file), specifier);
    // Text, JSON and wasm may come from anywhere, but code only from src/.
    if (!path.startsWith("src/") && !/\.tsx?$/.test(path)) return [];
    const target = partOf(path);
    if (target === part || allowed.code.includes(target) || (typesOnly && allowed.types.includes(target))) return [];
    const fix = allowed.types.includes(target)
      ? 'Only "import type" may reach it.'
      : `It may import ${allowed.code.join(", ") || "no other part"}.`;
    return [`${file}:${line}: ${part} imports "${specifier}" from ${target}. ${fix}`];
  });
}

function partOf(path: string): string {
  if (ACTION_DEFINITION.test(path)) return "language";
  return path.replace(/^src\//, "").replace(/\/.*/, "");
}

function allowedFor(part: string): { code: string[]; types: string[] } | undefined {
  if (CLIENTS.includes(part)) return { code: SHARED_WITH_CLIENTS, types: FLOORS.flat() };
  const floor = FLOORS.findIndex((parts) => parts.includes(part));
  if (floor === -1) return undefined;
  return { code: FLOORS.slice(0, floor).flat(), types: [] };
}
