import { resolve } from "node:path";
import type { Workflow } from "../../language/schema/workflow.ts";
import { claimIds } from "./claim-ids.ts";
import { byPlace, type FileProblem } from "./file-problem.ts";
import { listFiles } from "./list-files.ts";
import { type LoadedFile, loadFile } from "./load-file.ts";

export interface FileSet {
  workflowDir?: string;
  workflowFiles?: string[];
  files: { path: string; workflows: Workflow[] }[];
  /** One for each bad file. */
  errors: FileProblem[];
}

const POLL_MS = 300;
/** Some editors save by removing a file and writing it again, so a change is read only after this delay. */
const SETTLE_MS = 50;

/** The workflows in a folder and a list of files. A file that turns bad keeps its last good version. */
export class WorkflowSource {
  readonly #settings: Pick<FileSet, "workflowDir" | "workflowFiles">;
  readonly #roots: string[];
  #known = new Map<string, { stamp: string; file: LoadedFile }>();
  #lastListing: string | undefined;

  constructor({ dir, files = [] }: { dir?: string; files?: readonly string[] }) {
    const workflowDir = dir ? resolve(dir) : undefined;
    const workflowFiles = files.map((file) => resolve(file));
    this.#settings = { ...(workflowDir ? { workflowDir } : {}), ...(files.length > 0 ? { workflowFiles } : {}) };
    this.#roots = workflowDir ? [workflowDir, ...workflowFiles] : workflowFiles;
  }

  /** The files as they are now. Only those that were saved since the last scan, and the bad ones, are read again. */
  async scan(): Promise<FileSet> {
    const listing = listFiles(this.#roots);
    this.#lastListing = JSON.stringify(listing);
    const known = new Map<string, { stamp: string; file: LoadedFile }>();
    for (const { path, stamp } of listing.files) known.set(path, { stamp, file: await this.#load(path, stamp) });
    this.#known = known;

    const files = claimIds([...known.values()].map(({ file }) => file));
    return {
      ...this.#settings,
      files: files
        .filter(({ workflows }) => workflows.length > 0)
        .map(({ path, workflows }) => ({ path, workflows: workflows.map(({ workflow }) => workflow) })),
      errors: [...listing.errors, ...files.flatMap(firstError)].sort(byPlace),
    };
  }

  /**
   * Calls `onChange` when a scan would find something new, and returns a function that stops watching.
   *
   * It compares listings instead of waiting for the system's events, which do not come for a folder that is yet to
   * be made, is swapped through a link, or is mounted from a network or into a container.
   */
  watch(onChange: () => void): () => void {
    let timer: NodeJS.Timeout | undefined;
    const poll = (settled: boolean): void => {
      const start = performance.now();
      const listing = JSON.stringify(listFiles(this.#roots));
      this.#lastListing ??= listing;
      const changed = listing !== this.#lastListing;
      // A very large folder is polled less often, so that watching takes a tenth of a core at most.
      const intervalMs = Math.max(POLL_MS, 10 * (performance.now() - start));
      timer = changed && !settled ? setTimeout(poll, SETTLE_MS, true) : setTimeout(poll, intervalMs, false);
      if (!changed || !settled) return;
      this.#lastListing = listing;
      onChange();
    };
    if (this.#roots.length > 0) poll(false);
    return () => clearTimeout(timer);
  }

  async #load(path: string, stamp: string): Promise<LoadedFile> {
    const last = this.#known.get(path);
    if (last?.stamp === stamp && last.file.errors.length === 0) return last.file;
    const file = await loadFile(path);
    return file.errors.length === 0 ? file : { ...file, workflows: last?.file.workflows ?? [] };
  }
}

function firstError({ errors: [first, ...others] }: LoadedFile): FileProblem[] {
  if (!first) return [];
  const more = others.length > 0 ? ` (And ${others.length} more, which "mcp-studio validate" lists.)` : "";
  return [{ ...first, message: first.message + more }];
}
