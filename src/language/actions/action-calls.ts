import { isObject, type Path } from "../../basics/json.ts";
import type { Subtask } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { type Actions, stepsAndCatchIn } from "./catch.ts";
import { childWorkflowOf, definitionOf } from "./registry.ts";

/** An action with its input and settings: a step's own, or one of its subtasks. */
export type ActionCall = Pick<Step, "action" | "input" | "config" | "outputSchema">;

interface ActionCallOfStep {
  actionCall: ActionCall;
  /** From the step. It is empty for the step's own action. */
  path: Path;
}

interface PlacedActionCall extends ActionCallOfStep {
  step: Step;
  /** The path of the action, from the workflow. */
  actionPath: Path;
}

/** A stored workflow is also listed and drawn as it was saved, and the first release let a `remind` hold anything. */
export function isSubtask(value: Step["verify"]): value is Subtask {
  return isObject(value) && "action" in value && isObject(value.action);
}

/** Every action call of a step, its own first. */
export function actionCallsOf(step: Step): ActionCallOfStep[] {
  const calls: ActionCallOfStep[] = [{ path: [], actionCall: step }];
  const add = (path: Path, value: Step["verify"]): void => {
    if (isSubtask(value)) calls.push({ path, actionCall: value });
  };
  for (const field of definitionOf(step.action).subtaskFields ?? []) {
    add(["action", field], Reflect.get(step.action, field));
  }
  add(["verify"], step.verify);
  add(["compensate"], step.compensate);
  return calls;
}

/** Every action call of a workflow, in blocks and its catch too. Whatever must hold for all that a workflow can do is checked over this list. */
export function actionCallsIn(workflow: Actions): PlacedActionCall[] {
  return stepsAndCatchIn(workflow).flatMap(({ step, path }) =>
    actionCallsOf(step).map((call) => ({ ...call, step, actionPath: [...path, ...call.path, "action"] })),
  );
}

/** The ids of the workflows that a workflow starts itself. */
export function childWorkflowsOf(workflow: Actions): string[] {
  return actionCallsIn(workflow).flatMap(({ actionCall }) => childWorkflowOf(actionCall.action) ?? []);
}
