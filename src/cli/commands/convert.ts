import { stringify } from "yaml";
import { isBlock } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { byPlace, formatFileProblem } from "../files/file-problem.ts";
import { loadFile } from "../files/load-file.ts";

/** Prints a file's workflows in our language. Whatever could not be converted exactly is reported on stderr. */
export async function run(path: string, { json }: { json?: boolean }): Promise<number> {
  const { workflows, errors, warnings } = await loadFile(path);
  for (const warning of warnings.sort(byPlace)) console.error(formatFileProblem(warning, "warning"));
  for (const error of errors) console.error(formatFileProblem(error, "error"));
  if (errors.length > 0) return 1;

  const all = workflows.map(({ workflow }) => ({ ...workflow, steps: workflow.steps.map(inReadingOrder) }));
  const data = all.length === 1 ? all[0] : all;
  const options = { lineWidth: 0, aliasDuplicateObjects: false };
  console.log(json ? JSON.stringify(data, null, 2) : stringify(data, options).replace(/\n$/, ""));
  return 0;
}

/** Orders a step's keys so that its dependencies and conditions are printed before its action. */
function inReadingOrder({ name, description, dependsOn, when, forEach, ...rest }: Step): Step {
  if (isBlock(rest.action)) rest.action = { ...rest.action, steps: rest.action.steps.map(inReadingOrder) };
  return { name, description, dependsOn, when, forEach, ...rest };
}
