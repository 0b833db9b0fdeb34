import type { FoundWorkflow } from "../../formats/parse-workflow-file.ts";
import { stepsIn } from "../../language/blocks.ts";
import { type Review, reviewWorkflow } from "../../language/review/review.ts";
import { byPlace, type FileProblem, formatFileProblem, printable } from "../files/file-problem.ts";
import { loadFiles } from "../files/load-files.ts";

type Reviewed = FoundWorkflow & { path: string; review: Review };

/** Checks files and folders with no server. Errors make the exit code 1; warnings and findings do not. */
export async function run(paths: string[], { json }: { json?: boolean }): Promise<number> {
  const { files, errors } = await loadFiles(paths);
  if (files.length === 0 && errors.length === 0) {
    // A check that passes on nothing would hide a wrong path in CI.
    errors.push(...paths.map((path) => ({ path, message: "It holds no .json, .jsonc, .yaml or .yml file." })));
  }
  const warnings = files.flatMap((file) => file.warnings).sort(byPlace);
  const reviewed = files.flatMap(({ path, workflows }) =>
    workflows.map((found) => ({ ...found, path, review: reviewWorkflow(found.workflow, new Map()) })),
  );

  if (json) {
    const workflows = reviewed.map(({ path, workflow: { id, title }, review }) => ({ path, id, title, review }));
    console.log(JSON.stringify({ valid: errors.length === 0, workflows, errors, warnings }, null, 2));
  } else {
    const problems = [
      ...errors.map((error) => ({ ...error, severity: "error" })),
      ...warnings.map((warning) => ({ ...warning, severity: "warning" })),
      ...reviewed.flatMap(placeFindings),
    ];
    for (const problem of problems.sort(byPlace)) console.log(formatFileProblem(problem, problem.severity));
    for (const one of reviewed) console.log(describeReview(one));
    const found = `${count(errors, "error")}, ${count(warnings, "warning")}`;
    console.log(`${count(files, "file")}: ${count(reviewed, "valid workflow")}, ${found}.`);
  }
  return errors.length > 0 ? 1 : 0;
}

function placeFindings({ path, workflow, place, review }: Reviewed): (FileProblem & { severity: string })[] {
  const paths = new Map(stepsIn(workflow.steps).map(({ step, path }) => [step.name, path]));
  return review.findings.map(({ severity, kind, step, message }) => {
    return {
      path,
      ...place({ path: paths.get(step) ?? [], message: `${message} [${kind}]` }),
      severity: `review (${severity})`,
    };
  });
}

function describeReview({ workflow, review: { verdict, summary } }: Reviewed): string {
  const risks = `${summary.read_only_steps} read-only, ${summary.writing_steps} writing, ${summary.destructive_steps} destructive`;
  const gates = count({ length: summary.approval_gates }, "gate");
  return `${printable(workflow.id)}: ${verdict === "approved" ? "no high finding" : "needs revision"}. ${count({ length: summary.total_steps }, "step")}, ${gates}. Going by names alone: ${risks}.`;
}

function count({ length }: { length: number }, noun: string): string {
  return `${length} ${noun}${length === 1 ? "" : "s"}`;
}
