import type { FoundWorkflow } from "../../formats/parse-workflow-file.ts";
import { UserError } from "../user-error.ts";
import { formatFileProblem } from "./file-problem.ts";
import { loadFile } from "./load-file.ts";

/**
 * The workflows of one file, each with its id. Its warnings go to standard error.
 * @throws UserError with a `file:line:col: message` line for each problem.
 */
export async function readWorkflows(path: string): Promise<FoundWorkflow["workflow"][]> {
  const { workflows, errors, warnings } = await loadFile(path);
  if (errors.length > 0) throw new UserError(errors.map((error) => formatFileProblem(error)).join("\n"));
  if (workflows.length === 0) throw new UserError(`${path}: The list of workflows is empty.`);
  for (const warning of warnings) console.error(formatFileProblem(warning, "warning"));
  return workflows.map(({ workflow }) => workflow);
}
