import type { Path } from "../../basics/json.ts";
import type { ActionCall } from "../actions/action-calls.ts";
import type { ExpectedInput } from "../actions/definition.ts";
import { definitionOf } from "../actions/registry.ts";
import { gathersOutputs } from "../iteration.ts";
import type { ToolDescription } from "../review/risk.ts";
import type { Step } from "../schema/step.ts";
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

/** What is known of a step's input and output before a run. */
export function schemasOf(step: Step, tool: ToolDescription | undefined, readAsContent: boolean): StepSchemas {
  const { action, outputSchema } = step;
  const input = inputSchemaOf(step, tool);
  const result = definitionOf(action).output(action, { outputSchema, tool, readAsContent, declaredTypes });
  if (!gathersOutputs(step)) return { input, result, output: result };
  const schema = { type: "array", items: movedTo("/items", result?.schema ?? {}) };
  return { input, result, output: { schema, enforced: result?.enforced ?? true } };
}

/** What an action expects to be given, be it a step's own or a subtask's. */
export function inputSchemaOf({ action }: ActionCall, tool: ToolDescription | undefined): ExpectedInput | undefined {
  return definitionOf(action).input?.(action, { tool, declaredTypes });
}
