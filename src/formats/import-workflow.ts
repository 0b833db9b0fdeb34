import { formatPath, isObject, type Path } from "../basics/json.ts";
import { checkBulk, LIMITS } from "../language/limits.ts";
import type { Step } from "../language/schema/step.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import type { Problem } from "../language/validation/report.ts";
import { ValueError } from "../language/value-error.ts";
import { agentos } from "./importers/agentos.ts";
import { grip } from "./importers/grip.ts";
import { mcpPrompts } from "./importers/mcp-prompts/mcp-prompts.ts";
import { vmwarePilot } from "./importers/vmware-pilot.ts";
import { workflowsMcp } from "./importers/workflows-mcp/workflows-mcp.ts";
import { type Importer, Source, Untranslatable } from "./importing/source.ts";

/** The first importer that recognises a step is used, so those with the most specific test come first. */
const IMPORTERS = [agentos, workflowsMcp, mcpPrompts, vmwarePilot, grip];

/** A workflow in our language, not yet validated. */
export interface Translation {
  raw: unknown;
  /** Maps a problem in the converted workflow back to the step that the author wrote. */
  trace(problem: Problem): Problem;
}

export interface Imported {
  format: string;
  /** Absent if there are errors. */
  translation?: Translation;
  errors: Problem[];
  warnings: Problem[];
}

/** The importer for another tool's workflow. One with a title and no name, or with an action object, is ours. */
export function findImporter(data: unknown): Importer | undefined {
  if (!isObject(data) || !Array.isArray(data.steps) || ("title" in data && !("name" in data))) return undefined;
  const steps = data.steps.filter(isObject);
  if (steps.some(({ action }) => isObject(action))) return undefined;
  return IMPORTERS.find(({ recognises }) => steps.some(recognises));
}

/** Converts a workflow of another tool. Gives `undefined` for anything else, ours included. */
export function importWorkflow(
  data: unknown,
  defaultId: string,
  assistants: ReadonlySet<string>,
): Imported | undefined {
  const importer = findImporter(data);
  if (!importer || !isObject(data)) return undefined;

  const { format } = importer;
  try {
    checkBulk(data, "The workflow", LIMITS.workflowBytes);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return { format, errors: [{ path: [], message: error.message }], warnings: [] };
  }
  const source = new Source(data, defaultId, assistants);
  const { errors, warnings } = source.report;
  try {
    return { format, translation: translationOf(importer.convert(source), source), errors, warnings };
  } catch (error) {
    if (!(error instanceof Untranslatable)) throw error;
    return { format, errors, warnings };
  }
}

function translationOf(workflow: Workflow, { origins }: Source): Translation {
  const trace = ({ path, message }: Problem): Problem => {
    const found = stepAt(workflow.steps, path);
    const origin = found && origins.get(found.step);
    const field = formatPath(origin ? found.field : path);
    const subject = `${origin ? `Step "${origin.label}"` : "The workflow"}, as converted`;
    return { path: origin?.path ?? [], message: [subject, field, message].filter(Boolean).join(": ") };
  };
  // The round trip through JSON drops the fields that are undefined.
  return { raw: JSON.parse(JSON.stringify(workflow)), trace };
}

/** The innermost step that a path leads into, and the rest of the path. */
function stepAt(steps: Step[], [key, index, ...field]: Path): { step: Step; field: Path } | undefined {
  const step = key === "steps" ? steps[Number(index)] : undefined;
  if (!step) return undefined;
  const inner = field[0] === "action" && "steps" in step.action ? stepAt(step.action.steps, field.slice(1)) : undefined;
  return inner ?? { step, field };
}
