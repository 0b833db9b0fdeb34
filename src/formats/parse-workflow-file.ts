import { isObject, type Path } from "../basics/json.ts";
import { analyzeWorkflow } from "../language/analysis/analyze.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import { formatProblem, type Problem, Report } from "../language/validation/report.ts";
import { examineWorkflow, type Validation, whyUnfinished } from "../language/validation/workflow.ts";
import { decodeText } from "./decode-text.ts";
import { idFromFileName } from "./file-names.ts";
import { findWorkflows } from "./find-workflows.ts";
import { importWorkflow, type Translation } from "./import-workflow.ts";
import { isMarkdown, MARKDOWN } from "./is-markdown.ts";
import { parseData } from "./parse-data.ts";
import { type Parsed, ParseError } from "./parsed.ts";
import { type Place, type PlacedProblem, placesIn } from "./places.ts";

export interface FoundWorkflow {
  workflow: Workflow & { id: string };
  /** Gives the line and column of a problem that a later check finds in this workflow. */
  place(problem: Problem): PlacedProblem;
}

export interface WorkflowFile {
  /** "native", or the tool that the first foreign workflow in it was written for. */
  format: string;
  /** The workflows in the file that are valid. */
  workflows: FoundWorkflow[];
  errors: PlacedProblem[];
  warnings: PlacedProblem[];
}

interface FileContext {
  fileId: string;
  placeOf(offset: number): Place;
  assistants: ReadonlySet<string>;
}

const NATIVE = "native";

/** Signs that text in another encoding was decoded as Windows-1252: unused codes, runs of accents, or UTF-8's pairs. */
const MISREAD = /[\x80-\x9f]|[\xa1-\xff]{5}|Ã[\xa1-\xbf]|â€|ï»¿/;

/**
 * Reads a workflow file, however it was saved, and converts it if it is another tool's. It never throws on bad content.
 * `assistants` has the ids that a foreign step's profile may name.
 *
 * @example
 * const { workflows, errors } = parseWorkflowFile("refund.yaml", bytes);
 * for (const { line, column, message } of errors) console.error(`${line}:${column}: ${message}`);
 */
export function parseWorkflowFile(
  name: string,
  bytes: Uint8Array,
  assistants: ReadonlySet<string> = new Set(),
): WorkflowFile {
  const decoded = decodeText(bytes);
  const text = decoded.text.replace(/\r\n?/g, "\n");
  const placeOf = placesIn(text);
  try {
    checkEncoding(text, decoded.encoding);
    return validateAll(parse(name, text), { fileId: idFromFileName(name), placeOf, assistants });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return {
      format: NATIVE,
      workflows: [],
      errors: [{ ...placeOf(error.offset), message: error.message }],
      warnings: [],
    };
  }
}

function checkEncoding(text: string, encoding: string): void {
  const offset = text.search(encoding === "windows-1252" && !text.includes("\0") ? MISREAD : /\0/);
  if (offset >= 0)
    throw new ParseError(offset, "This is not text in UTF-8, UTF-16 or Windows-1252. Save the file as UTF-8.");
}

function parse(name: string, text: string): Parsed {
  if (/^\s*```/.test(text)) throw new ParseError(0, "The file is in a Markdown code fence. Remove the ``` lines.");
  if (isMarkdown(name, text)) throw new ParseError(0, MARKDOWN);
  const parsed = parseData(name, text);
  if (parsed.value === undefined) throw new ParseError(0, "The file is empty. A workflow needs a title and steps.");
  return parsed;
}

function validateAll(parsed: Parsed, { fileId, placeOf, assistants }: FileContext): WorkflowFile {
  const warnings = parsed.warnings.map(({ offset, message }) => ({ ...placeOf(offset), message }));
  const file: WorkflowFile = { format: NATIVE, workflows: [], errors: [], warnings };
  const placeWithin = (base: Path) => (problem: Problem) => ({
    ...placeOf(parsed.offsetOf([...base, ...problem.path])),
    message: formatProblem(problem),
  });
  const tell = ({ errors, warnings }: Validation, place: FoundWorkflow["place"]): void => {
    file.errors = file.errors.concat(errors.map(place));
    file.warnings = file.warnings.concat(warnings.map(place));
  };

  const candidates = findWorkflows(parsed.value);
  for (const [index, { raw, path }] of candidates.entries()) {
    const place = placeWithin(path);
    const id = candidates.length === 1 ? fileId : `${fileId}-${index + 1}`;
    const unnamed = isObject(raw) && (raw.id ?? null) === null;
    if (unnamed && candidates.length > 1) {
      const message = `This workflow is called "${id}", by its position. Give it an id that outlasts a change of order.`;
      file.warnings.push(place({ path: [], message }));
    }
    const imported = importWorkflow(raw, id, assistants);
    if (imported) {
      if (file.format === NATIVE) file.format = imported.format;
      tell(imported, place);
    }
    const asWritten: Translation = { raw: unnamed ? { ...raw, id } : raw, trace: (problem) => problem };
    const translation = imported ? imported.translation : asWritten;
    if (!translation) continue;
    const placeTraced = (problem: Problem): PlacedProblem => place(translation.trace(problem));
    const validation = validate(translation.raw);
    if (validation.workflow) file.workflows.push({ workflow: { id, ...validation.workflow }, place: placeTraced });
    tell(validation, placeTraced);
  }
  return file;
}

/** Runs every check that needs no connection to a tool server. */
function validate(raw: unknown): Validation {
  const report = new Report();
  const sound = examineWorkflow(raw, report);
  analyzeWorkflow(sound, new Map(), report);
  const { errors, warnings } = report;
  if (errors.length > 0) return { errors, warnings };
  const workflow = sound as Workflow;
  const unfinished = whyUnfinished(workflow);
  if (unfinished) report.warn(["steps"], `The workflow cannot run yet. ${unfinished}`);
  return { workflow, errors, warnings };
}
