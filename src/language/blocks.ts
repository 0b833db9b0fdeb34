/** Walks steps through their blocks. A step's name is unique in its workflow, at any depth. */
import type { Path } from "../basics/json.ts";
import { isBlock } from "./schema/action.ts";
import type { Step } from "./schema/step.ts";

export interface PlacedStep {
  step: Step;
  /** From the workflow. */
  path: Path;
  /** The blocks around it, outermost first. */
  blocks: readonly Step[];
}

/** The steps directly inside a block. Any other step has none. */
export function innerSteps({ action }: Step): Step[] {
  return isBlock(action) ? action.steps : [];
}

/** Every step at any depth, each block before its own steps. */
export function stepsIn(steps: readonly Step[], list: Path = ["steps"], blocks: readonly Step[] = []): PlacedStep[] {
  return steps.flatMap((step, index) => {
    const path = [...list, index];
    return [{ step, path, blocks }, ...stepsIn(innerSteps(step), [...path, "action", "steps"], [...blocks, step])];
  });
}

/** As `stepsIn`, without the places. */
export function allSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => [step, ...allSteps(innerSteps(step))]);
}

/** The blocks at any depth. */
export function blocksIn(steps: readonly Step[]): Step[] {
  return allSteps(steps).filter(({ action }) => isBlock(action));
}

/** The names that references are parsed with: of every step, and of every item that `forEach.as` names. */
export function namesIn(steps: readonly Step[]): Set<string> {
  return new Set(allSteps(steps).flatMap(({ name, forEach }) => (forEach?.as ? [name, forEach.as] : name)));
}
