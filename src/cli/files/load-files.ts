import { claimIds } from "./claim-ids.ts";
import { byPlace, type FileProblem } from "./file-problem.ts";
import { listFiles } from "./list-files.ts";
import { type LoadedFile, loadFile } from "./load-file.ts";

/** Reads files and folders once, as one set in which ids are unique. `errors` holds those of all of them. */
export async function loadFiles(roots: readonly string[]): Promise<{ files: LoadedFile[]; errors: FileProblem[] }> {
  const listing = listFiles(roots);
  const loaded: LoadedFile[] = [];
  for (const { path } of listing.files) loaded.push(await loadFile(path));
  const files = claimIds(loaded);
  return { files, errors: [...listing.errors, ...files.flatMap(({ errors }) => errors)].sort(byPlace) };
}
