import type { JsonObject } from "../../basics/json.ts";
import { blocksIn, innerSteps } from "../blocks.ts";
import { buildDependencyEdges, groupStepsByLevel } from "../graph.ts";
import type { Step } from "../schema/step.ts";
import type { Report } from "../validation/report.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";
import { checkDataFlow } from "./check-data-flow.ts";
import { toMermaid } from "./mermaid.ts";
import { schemasByStep, type Tools } from "./step-schemas.ts";

interface Graph {
  levels: string[][];
  edges: [from: string, to: string][];
}

export interface Analysis extends Graph {
  /** The graph inside each block, by the block's name. */
  blocks: Record<string, Graph>;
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
  const known = schemasByStep(workflow, tools);
  checkDataFlow(workflow, known, tools, report);

  const schemas = [...known]
    .filter(([, { input, output }]) => input || output)
    .map(([{ name }, { input, output }]) => [name, { input: input?.schema, output: output?.schema }]);
  return {
    ...graphOf(steps),
    blocks: Object.fromEntries(blocksIn(steps).map((block) => [block.name, graphOf(innerSteps(block))])),
    mermaid: toMermaid(steps),
    schemas: Object.fromEntries(schemas),
  };
}

function graphOf(steps: readonly Step[]): Graph {
  const levels = groupStepsByLevel(steps).map((level) => level.map(({ name }) => name));
  return { levels, edges: buildDependencyEdges(steps) };
}
