import { isObject, listOf, type Path } from "../../basics/json.ts";
import { formatCount, LIMITS } from "../limits.ts";
import type { Report } from "./report.ts";

/** Checks the number of steps and the depth of blocks, before anything else walks them. */
export function fitsStepLimits(steps: unknown, report: Report): boolean {
  let count = 0;
  let tooDeep: Path | undefined;
  const visit = (list: unknown, path: Path, depth: number): void => {
    for (const [index, step] of listOf(list).entries()) {
      count++;
      if (!isObject(step) || !isObject(step.action) || !("steps" in step.action)) continue;
      if (depth === LIMITS.blockDepth) tooDeep ??= [...path, index];
      else visit(step.action.steps, [...path, index, "action", "steps"], depth + 1);
    }
  };
  visit(steps, ["steps"], 0);

  if (tooDeep) {
    const fix = "Move it into a workflow of its own.";
    report.error(tooDeep, `This block is nested deeper than the limit of ${LIMITS.blockDepth} blocks. ${fix}`);
  }
  if (count > LIMITS.steps) {
    const counts = `${formatCount(count)} steps; the limit is ${formatCount(LIMITS.steps)}`;
    report.error(["steps"], `There are ${counts}. Use forEach, or split the workflow.`);
  }
  return !tooDeep && count <= LIMITS.steps;
}
