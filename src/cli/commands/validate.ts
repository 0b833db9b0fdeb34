import { byPlace, formatFileProblem } from "../files/file-problem.ts";
import { loadFiles } from "../files/load-files.ts";

/** Checks files and folders with no server. Errors make the exit code 1; warnings do not. */
export async function run(paths: string[], { json }: { json?: boolean }): Promise<number> {
  const { files, errors } = await loadFiles(paths);
  if (files.length === 0 && errors.length === 0) {
    // A check that passes on nothing would hide a wrong path in CI.
    errors.push(...paths.map((path) => ({ path, message: "It holds no .json, .jsonc, .yaml or .yml file." })));
  }
  const warnings = files.flatMap((file) => file.warnings).sort(byPlace);
  const workflows = files.flatMap(({ path, workflows }) =>
    workflows.map(({ workflow: { id, title } }) => ({ path, id, title })),
  );

  if (json) {
    console.log(JSON.stringify({ valid: errors.length === 0, workflows, errors, warnings }, null, 2));
  } else {
    const problems = [
      ...errors.map((error) => ({ ...error, severity: "error" })),
      ...warnings.map((warning) => ({ ...warning, severity: "warning" })),
    ];
    for (const problem of problems.sort(byPlace)) console.log(formatFileProblem(problem, problem.severity));
    const found = `${count(errors, "error")}, ${count(warnings, "warning")}`;
    console.log(`${count(files, "file")}: ${count(workflows, "valid workflow")}, ${found}.`);
  }
  return errors.length > 0 ? 1 : 0;
}

function count({ length }: readonly unknown[], noun: string): string {
  return `${length} ${noun}${length === 1 ? "" : "s"}`;
}
