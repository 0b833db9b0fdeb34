import type { Path } from "../../basics/json.ts";
import type { ActionCall } from "../actions/action-calls.ts";
import type { ExpectedInput } from "../actions/definition.ts";
import { definitionOf } from "../actions/registry.ts";
import { innerSteps } from "../blocks.ts";
import { lastSteps } from "../graph.ts";
import { gathersOutputs } from "../iteration.ts";
import type { ToolDescription } from "../review/risk.ts";
import { type Action, isBlock } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { Workflow } from "../schema/workflow.ts";
import { stepsReadAsContent } from "./content-readers.ts";
import { declaredTypes } from "./declared-types.ts";
import { type KnownSchema, movedTo } from "./known-schema.ts";

/** The tools that a workflow calls, each under its `toolKey`. Offline there are none. */
export type Tools = ReadonlyMap<string, ToolDescription>;

/** A step's own tool is filed under its name, and a subtask's as "pay compensate", which is no step's name. */
export function toolKey({ name }: Step, callPath: Path): string {
  return [name, ...callPath].join(" ");
}

export interface StepSchemas {
  input?: ExpectedInput;
  /** What one run of the action gives. */
  result?: KnownSchema;
  /** What other steps read: under `forEach` or `loop.collect`, an array of results. */
  output?: KnownSchema;
}

/** What is known of each step's input and output before a run, in blocks too. */
export function schemasByStep(workflow: Pick<Workflow, "steps" | "output">, tools: Tools): Map<Step, StepSchemas> {
  const asContent = stepsReadAsContent(workflow);
  const known = new Map<Step, StepSchemas>();
  const visit = (step: Step): void => {
    for (const inner of innerSteps(step)) visit(inner);
    const { name, action, outputSchema } = step;
    const tool = tools.get(name);
    const context = { outputSchema, tool, readAsContent: asContent.has(name), declaredTypes };
    const source = stepThatIsOutputOf(action);
    const result = definitionOf(action).output(action, context) ?? (source && known.get(source)?.output);
    known.set(step, {
      input: inputSchemaOf(step, tool),
      result,
      output: gathersOutputs(step) ? listOf(result) : result,
    });
  };
  for (const step of workflow.steps) visit(step);
  return known;
}

/** The inner step whose output a block hands on as it is. */
function stepThatIsOutputOf(action: Action): Step | undefined {
  if (!isBlock(action)) return undefined;
  if (action.output !== undefined) return action.steps.find(({ name }) => action.output === `@${name}`);
  const last = lastSteps(action.steps);
  return last.length === 1 ? last[0] : undefined;
}

function listOf(result: KnownSchema | undefined): KnownSchema {
  const schema = { type: "array", items: movedTo("/items", result?.schema ?? {}) };
  return { schema, enforced: result?.enforced ?? true };
}

/** What an action expects to be given, be it a step's own or a subtask's. */
export function inputSchemaOf({ action }: ActionCall, tool: ToolDescription | undefined): ExpectedInput | undefined {
  return definitionOf(action).input?.(action, { tool, declaredTypes });
}
