import type { JsonObject } from "../../basics/json.ts";
import { buildDependencyEdges, groupStepsByLevel } from "../graph.ts";
import type { Report } from "../validation/report.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";
import { checkDataFlow } from "./check-data-flow.ts";
import { stepsReadAsContent } from "./content-readers.ts";
import { toMermaid } from "./mermaid.ts";
import { schemasOf, type Tools } from "./step-schemas.ts";

export interface Analysis {
  levels: string[][];
  edges: [from: string, to: string][];
  mermaid: string;
  /** By step name, for the steps of which anything is known. */
  schemas: Record<string, { input?: JsonObject; output?: JsonObject }>;
}

/**
 * Describes a workflow's graph and types, and reports where its data cannot fit them.
 *
 * @example
 * const report = new Report();
 * const { mermaid } = analyzeWorkflow(examineWorkflow(raw, report), new Map(), report);
 */
export function analyzeWorkflow(workflow: SoundWorkflow, tools: Tools, report: Report): Analysis {
  const { steps } = workflow;
  const asContent = stepsReadAsContent(workflow);
  const known = new Map(steps.map((step) => [step, schemasOf(step, tools.get(step.name), asContent.has(step.name))]));
  checkDataFlow(workflow, known, tools, report);

  const schemas = [...known]
    .filter(([, { input, output }]) => input || output)
    .map(([{ name }, { input, output }]) => [name, { input: input?.schema, output: output?.schema }]);
  return {
    levels: groupStepsByLevel(steps).map((level) => level.map(({ name }) => name)),
    edges: buildDependencyEdges(steps),
    mermaid: toMermaid(steps),
    schemas: Object.fromEntries(schemas),
  };
}
