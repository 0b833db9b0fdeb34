import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { hasWorkflowExtension } from "../../formats/file-names.ts";
import { type FileProblem, unreadable } from "./file-problem.ts";

export interface Listing {
  /** In order of path. A file's stamp changes whenever it is saved, replaced or given other permissions. */
  files: { path: string; stamp: string }[];
  errors: FileProblem[];
}

/** Hidden files and folders, packages, and the drafts and locks that editors keep beside a file. */
const IGNORED = /^([.#~]|node_modules$|__MACOSX$)/;

/**
 * The files named, and the workflow files in the folders named, at any depth. Each is listed once, however many links
 * lead to it. The calls are synchronous because that takes a fraction of the processor time, and the watcher repeats
 * them.
 */
export function listFiles(roots: readonly string[]): Listing {
  const listing: Listing = { files: [], errors: [] };
  const seen = new Set<string>();
  const links: string[] = [];

  const visit = (path: string, wanted: boolean, knownRealPath?: string): void => {
    try {
      const stats = statSync(path);
      if (!wanted && !stats.isDirectory()) return;
      const realPath = knownRealPath ?? realpathSync(path);
      if (seen.has(realPath)) return;
      seen.add(realPath);
      if (stats.isDirectory()) visitFolder(path, realPath);
      else if (!stats.isFile()) listing.errors.push({ path, message: "This is a pipe or a device, not a file." });
      else listing.files.push({ path, stamp: [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join() });
    } catch (error) {
      if (wanted) listing.errors.push(unreadable(path, error));
    }
  };

  const visitFolder = (folder: string, realPath: string): void => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (IGNORED.test(entry.name)) continue;
      const path = join(folder, entry.name);
      if (entry.isSymbolicLink()) links.push(path);
      else if (entry.isDirectory() || hasWorkflowExtension(path)) visit(path, true, join(realPath, entry.name));
    }
  };

  for (const root of roots) visit(root, true);
  // Links come last, so that a file keeps its own name, and so its id, when a link to it is added.
  while (links.length > 0) {
    for (const link of links.splice(0).sort()) visit(link, hasWorkflowExtension(link));
  }
  listing.files.sort((a, b) => (a.path < b.path ? -1 : 1));
  return listing;
}
