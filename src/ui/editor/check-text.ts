import { stringify } from "yaml";
import { isObject, type JsonObject, type Path } from "../../basics/json.ts";
import { parseJson } from "../../formats/parse-json.ts";
import { parseYaml } from "../../formats/parse-yaml.ts";
import { type Diagnostic, type Parsed, ParseError } from "../../formats/parsed.ts";
import { type Actions, stepsAndCatchIn } from "../../language/actions/catch.ts";
import { analyzeWorkflow } from "../../language/analysis/analyze.ts";
import { Report } from "../../language/validation/report.ts";
import { examineWorkflow } from "../../language/validation/workflow.ts";
import type { Validation } from "../api/types.ts";

export type Format = "yaml" | "json";

export interface Finding extends Diagnostic {
  severity: "error" | "warning" | "info";
}

export interface Checked {
  findings: Finding[];
  /** Absent if the text is not an object in JSON or YAML. */
  parsed?: Parsed & { value: JsonObject };
  workflow: Actions;
}

export function formatOf(text: string): Format {
  return /^\s*[{[/]/.test(text) ? "json" : "yaml";
}

export function toText(definition: JsonObject, format: Format): string {
  if (format === "json") return `${JSON.stringify(definition, null, 2)}\n`;
  return stringify(definition, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** Every check that needs no server. */
export function checkText(text: string): Checked {
  try {
    const parsed = formatOf(text) === "yaml" ? parseYaml(text) : parseJson(text);
    const report = new Report();
    const workflow = examineWorkflow(parsed.value, report);
    analyzeWorkflow(workflow, new Map(), report);
    const findings = [
      ...report.errors.map(({ path, message }) => findingAt(parsed, path, "error", message)),
      ...report.warnings.map(({ path, message }) => findingAt(parsed, path, "warning", message)),
      ...parsed.warnings.map((remark): Finding => ({ ...remark, severity: "warning" })),
    ];
    const steps = [...new Map(workflow.steps.map((step) => [step.name, step])).values()];
    return {
      findings,
      workflow: { steps, catch: workflow.catch },
      parsed: isObject(parsed.value) ? { ...parsed, value: parsed.value } : undefined,
    };
  } catch (error) {
    if (!(error instanceof ParseError || error instanceof RangeError)) throw error;
    const offset = error instanceof ParseError ? error.offset : 0;
    return { findings: [{ offset, severity: "error", message: error.message }], workflow: { steps: [] } };
  }
}

/** Adds what only the server could find: the checks against live tools, and its review. */
export function withValidation({ findings, parsed, workflow }: Checked, validation?: Validation): Finding[] {
  if (!parsed || !validation) return findings;
  const stepPath = (name: string): Path => pathOfStep(workflow, name) ?? [];
  const all = [
    ...validation.errors.map(({ path, message }) => findingAt(parsed, parsePath(path), "error", message)),
    ...findings,
    ...validation.warnings.map(({ path, message }) => findingAt(parsed, parsePath(path), "warning", message)),
    ...validation.review.findings.map(({ step, severity, message }) =>
      findingAt(parsed, stepPath(step), "info", `Review (${severity}): ${message}`),
    ),
  ];
  return [...new Map(all.map((finding) => [`${finding.offset} ${finding.message}`, finding])).values()];
}

export function pathOfStep(workflow: Actions, name?: string): Path | undefined {
  return stepsAndCatchIn(workflow).find(({ step }) => step.name === name)?.path;
}

function findingAt(parsed: Parsed, path: Path, severity: Finding["severity"], message: string): Finding {
  return { offset: parsed.offsetOf(path), severity, message };
}

/** The reverse of `formatPath`. */
function parsePath(text: string): Path {
  return [...text.matchAll(/\[(\d+|"(?:[^"\\]|\\.)*")\]|[^.[]+/g)].map(([key, json]) =>
    json ? JSON.parse(json) : key,
  );
}
