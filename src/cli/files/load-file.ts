import { readFile, stat } from "node:fs/promises";
import { formatBytes } from "../../basics/bytes.ts";
import { type FoundWorkflow, parseWorkflowFile } from "../../formats/parse-workflow-file.ts";
import { LIMITS } from "../../language/limits.ts";
import { byPlace, type FileProblem, unreadable } from "./file-problem.ts";

export interface LoadedFile {
  path: string;
  workflows: FoundWorkflow[];
  errors: FileProblem[];
  warnings: FileProblem[];
}

/** Reads and validates one file. Whatever is wrong with it is in `errors`. */
export async function loadFile(path: string): Promise<LoadedFile> {
  const bytes = await readBytes(path);
  if ("message" in bytes) return { path, workflows: [], errors: [bytes], warnings: [] };
  const { workflows, errors, warnings } = parseWorkflowFile(path, bytes);
  return {
    path,
    workflows,
    errors: errors.map((error) => ({ path, ...error })).sort(byPlace),
    warnings: warnings.map((warning) => ({ path, ...warning })),
  };
}

async function readBytes(path: string): Promise<Uint8Array | FileProblem> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) return { path, message: "This is a folder. Name one file in it." };
    if (stats.size <= LIMITS.requestBytes) return await readFile(path);
    return {
      path,
      message: `The file is ${formatBytes(stats.size)}; the limit is ${formatBytes(LIMITS.requestBytes)}.`,
    };
  } catch (error) {
    return unreadable(path, error);
  }
}
