import { isObject } from "../../basics/json.ts";
import { type PlacedStep, stepsIn } from "../blocks.ts";
import type { Step } from "../schema/step.ts";
import type { Workflow } from "../schema/workflow.ts";

/** The name that a workflow's `catch` has in messages and among an execution's tasks. No step has a space in its name. */
export const CATCH_NAME = "workflow catch";

/** A workflow's `catch` in the shape of a step, so that it is checked and run by what checks and runs steps. */
export function catchStepOf(workflow: Pick<Workflow, "catch">): Step | undefined {
  // The console draws a workflow as it was saved, and the first release let this field hold anything.
  return isObject(workflow.catch?.action) ? { ...workflow.catch, name: CATCH_NAME } : undefined;
}

/** The parts of a workflow that hold actions. */
export type Actions = { steps: readonly Step[] } & Pick<Workflow, "catch">;

/** Every step at any depth, and then the catch. */
export function stepsAndCatchIn(workflow: Actions): PlacedStep[] {
  const step = catchStepOf(workflow);
  return [...stepsIn(workflow.steps), ...(step ? [{ step, path: ["catch"], blocks: [] }] : [])];
}
