import { shorten } from "../../basics/json.ts";
import { actionCallsOf } from "../actions/action-calls.ts";
import { stepsNamedBy } from "../graph.ts";
import { suggest } from "../nearest.ts";
import { sitesOf } from "../references/sites.ts";
import { isModel } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { checkActionCall } from "./action-call.ts";
import { checkJsonSchema } from "./json-schema.ts";
import { checkOnceBy } from "./memory.ts";
import { checkItemName, checkStepName, type Holder, stepsInReach, whyOutOfReach } from "./references/names.ts";
import { checkReferences, checkRefFields } from "./references/references.ts";
import type { Report } from "./report.ts";
import { checkSignalStep } from "./signal.ts";

/** Checks what a step says, once its shape is known. */
export function checkStep(step: Step, holder: Holder, report: Report): void {
  const { path, names } = holder;
  checkStepName(step, holder, report);
  checkItemName(step, holder, report);
  checkOnceBy(step, holder, report);
  for (const { actionCall, path: within } of actionCallsOf(step))
    checkActionCall(actionCall, [...path, ...within], names, report);
  if (step.forEach && step.loop) {
    report.error(
      [...path, "loop"],
      "A step cannot have both loop and forEach. Put the step in a block, and give that one of them.",
    );
  }
  checkSignalStep(step, path, report);
  if (step.config?.rate && ![step, ...holder.blocks].some(mayCallAgain)) {
    report.warn(
      [...path, "config", "rate"],
      "It has no effect: a rate counts this step's calls within one execution, and it makes only one. " +
        "Put it on the step that has forEach or loop.",
    );
  }
  checkJsonSchema(step.outputSchema, [...path, "outputSchema"], report);

  checkDependsOn(step, holder, report);
  checkContinuation(step, holder, report);

  for (const site of sitesOf(step)) checkReferences(site, holder, report);
  for (const field of ["when", "forEach", "verify", "bail"] as const)
    checkRefFields(step[field], [...path, field], holder, report);
  checkRefFields(step.loop?.until, [...path, "loop", "until"], holder, report);
}

function mayCallAgain({ action, forEach, loop, compensate, config }: Step): boolean {
  return Boolean(forEach ?? loop ?? compensate) || (config?.maxAttempts ?? 1) > 1 || isModel(action);
}

function checkDependsOn({ dependsOn = [] }: Step, holder: Holder, report: Report): void {
  const hintFor = (name: string): string =>
    report.hint(() => suggest(name.replace(/^@/, ""), stepsInReach(holder), "steps")) ?? "Check its spelling.";
  for (const [index, name] of dependsOn.entries()) {
    if (name === undefined) continue;
    const fault = holder.places.has(name) ? whyOutOfReach(name, holder) : `names no step. ${hintFor(name)}`;
    if (fault) report.error([...holder.path, "dependsOn", index], `"${shorten(name, 200)}" ${fault}`);
  }
}

function checkContinuation(step: Step, holder: Holder, report: Report): void {
  const canBeContinued = (name: string): boolean => {
    const source = holder.places.get(name)?.step;
    return source !== undefined && isModel(source.action) && !source.forEach;
  };
  const hintFor = (name: string): string =>
    report.hint(() => suggest(name, stepsInReach(holder).filter(canBeContinued), "model steps")) ?? "";
  for (const name of stepsNamedBy(step)) {
    const path = [...holder.path, "action", "continueFrom"];
    if (!canBeContinued(name)) report.error(path, `"${name}" is no model step without forEach. ${hintFor(name)}`);
    else if (whyOutOfReach(name, holder))
      report.error(path, `"${name}" is inside a block that this step is not in. Move this step into that block.`);
  }
}
