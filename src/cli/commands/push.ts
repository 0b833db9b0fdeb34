import { relative, sep } from "node:path";
import { callTool } from "../call-tool.ts";
import { formatFileProblem, printable } from "../files/file-problem.ts";
import { loadFiles } from "../files/load-files.ts";
import { UserError } from "../user-error.ts";

/** Makes a server's file workflows equal to a folder: all of it, or nothing. */
export async function run(dir: string, { url, allowEmpty }: { url: string; allowEmpty?: boolean }): Promise<number> {
  const { files, errors } = await loadFiles([dir]);
  for (const error of errors) console.error(formatFileProblem(error, "error"));
  if (errors.length > 0) throw new UserError("Nothing was pushed. Mend the errors above first.");
  if (!allowEmpty && files.every(({ workflows }) => workflows.length === 0)) {
    throw new UserError(
      `${dir} holds no workflows, so this would remove all that were pushed. To do that, add --allow-empty.`,
    );
  }

  const changes = await callTool(url, "WORKFLOW_PUSH", {
    from: "push",
    files: files.map(({ path, workflows }) => ({
      // The same names from any machine and any checkout.
      path: (relative(dir, path) || path).replaceAll(sep, "/"),
      workflows: workflows.map(({ workflow }) => workflow),
    })),
    errors: [],
  });

  for (const kind of ["added", "changed", "removed"] as const) {
    for (const id of changes[kind]) console.log(`${kind.padEnd(7)} ${printable(id)}`);
  }
  const { count, added, changed, removed } = changes;
  const unchanged = count - added.length - changed.length;
  console.log(`${added.length} added, ${changed.length} changed, ${removed.length} removed, ${unchanged} unchanged.`);
  return 0;
}
