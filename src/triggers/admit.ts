import type { JsonObject } from "../basics/json.ts";
import { LruCache } from "../basics/lru-cache.ts";
import { intersectTools, whyNotAllowed } from "../language/allowed-tools.ts";
import { fillDefaults, findMismatch } from "../language/json-schema/json-schema.ts";
import { serialize } from "../language/limits.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import { whyRefused } from "../language/validation/refused-fields.ts";
import { formatProblem, formatProblems, type Problem } from "../language/validation/report.ts";
import { validateWorkflow, whyUnfinished } from "../language/validation/workflow.ts";
import { ValueError } from "../language/value-error.ts";
import { ignoredFieldWarning } from "../language/version-1.ts";
import type { WorkflowSource } from "../store/collections/workflows.ts";

/** An execution keeps a limited number of warnings, and validation must leave room for those of the run. */
const MAX_WARNINGS = 20;

interface Runnable {
  workflow: Workflow;
  warnings: Problem[];
}

/** Validated workflows by their JSON, so an edit is another entry. Executions share them, so none may be changed. */
const runnable = new LruCache<Runnable>(1_000_000);

interface Admitted {
  workflow: Workflow;
  /** For the execution's own warnings. */
  warnings: string[];
  inputJson: string;
  /** The only tools that the execution and its children may call. */
  tools?: string[];
}

/**
 * Checks a workflow and its input, as must be done before any execution exists. `starterTools` is the list of tools
 * of whoever starts it: the run has the rights of them or of whoever saved the workflow, whichever are narrower.
 * @throws ValueError
 */
export function admit(source: WorkflowSource, given: unknown, starterTools?: string[]): Admitted {
  const { definition, tools: saverTools, ignored } = source;
  const json = JSON.stringify(definition);
  const { workflow, warnings } = runnable.get(json) ?? runnable.set(json, json.length, () => checkRunnable(definition));
  const forbidden = whyNotAllowed(workflow, saverTools, "the key that saved the workflow");
  if (forbidden) throw new ValueError(forbidden);
  const { input_schema = {} } = workflow;
  const input = fillDefaults(input_schema, given ?? input_schema.default ?? {});
  const inputJson = serialize(input, "The input");
  const mismatch = findMismatch(input_schema, input, "input");
  if (mismatch) throw new ValueError(`The input does not fit the workflow's input_schema. ${mismatch}`);
  // A stored workflow's author saw its warnings on saving it. Each run repeats only that a safeguard is being ignored.
  const problems = ignored?.filter(({ path, value }) => whyRefused(path, value)).map(ignoredFieldWarning) ?? warnings;
  const tools = intersectTools(saverTools, starterTools);
  return { workflow, warnings: problems.slice(0, MAX_WARNINGS).map(formatProblem), inputJson, tools };
}

function checkRunnable(definition: JsonObject): Runnable {
  const { workflow, errors, warnings } = validateWorkflow(definition);
  // A draft is refused for being a draft, so its other problems are not listed.
  if (!workflow && definition.status !== "draft") throw new ValueError(formatProblems(errors));
  const unfinished = whyUnfinished(workflow ?? { status: "draft", steps: [] });
  if (!workflow || unfinished) throw new ValueError(`The workflow cannot run. ${unfinished}`);
  return { workflow, warnings: warnings.slice(0, MAX_WARNINGS) };
}
