import { statSync } from "node:fs";
import { resolve } from "node:path";
import { hasWorkflowExtension } from "../../formats/file-names.ts";
import { childWorkflowsOf } from "../../language/actions/action-calls.ts";
import { listNames } from "../../language/nearest.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { printable } from "../files/file-problem.ts";
import { readWorkflows } from "../files/read-workflows.ts";
import { UsageError } from "../user-error.ts";

export interface Choice {
  /** As WORKFLOW_RUN takes it. */
  subject: { id: string } | { workflow: Workflow };
  /** Set if the workflow starts others of its file, which the server must then have. */
  siblings?: { file: string; childIds: string[] };
}

/** What `run` is to run. Of a file's several workflows, that is the one that starts the rest. */
export async function chooseWorkflow(target: string): Promise<Choice> {
  const isFile = hasWorkflowExtension(target) || statSync(target, { throwIfNoEntry: false })?.isFile();
  if (!isFile) return { subject: { id: target } };
  const workflows = await readWorkflows(target);
  const started = new Set(workflows.flatMap(childWorkflowsOf));
  const [workflow, ...otherRoots] = workflows.length === 1 ? workflows : workflows.filter(({ id }) => !started.has(id));
  if (!workflow || otherRoots.length > 0) {
    const ids = printable(listNames(workflows.map(({ id }) => id)));
    const fix = `Name one: run <id> --workflow-files ${target}`;
    throw new UsageError(`${target} holds ${workflows.length} workflows: ${ids}. ${fix}`);
  }
  const childIds = workflows.filter((other) => other !== workflow).map(({ id }) => id);
  return { subject: { workflow }, siblings: childIds.length > 0 ? { file: resolve(target), childIds } : undefined };
}
