import type { LoadedFile } from "./load-file.ts";

/** Leaves each id with the first workflow that has it. A later one is dropped, and its file gets an error. */
export function claimIds(files: readonly LoadedFile[]): LoadedFile[] {
  const owners = new Map<string, string>();
  return files.map((file) => {
    const claimed: LoadedFile = { ...file, workflows: [], errors: [...file.errors] };
    for (const found of file.workflows) {
      const { id } = found.workflow;
      const owner = owners.get(id);
      if (owner === undefined) {
        owners.set(id, file.path);
        claimed.workflows.push(found);
      } else {
        const message = `"${id}" is already the id of a workflow in ${owner}, which is the one in use. Give this one another id.`;
        claimed.errors.push({ path: file.path, ...found.place({ path: ["id"], message }) });
      }
    }
    return claimed;
  });
}
