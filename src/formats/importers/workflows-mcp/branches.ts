import type { Condition } from "../../../language/schema/condition.ts";
import type { Flow } from "../../importing/flow.ts";
import { provided } from "../../importing/guard.ts";
import type { Exit } from "../../importing/jumps.ts";
import type { Source } from "../../importing/source.ts";
import { reference } from "../../importing/template.ts";
import { instructionStep, translateConditions } from "./instructions.ts";
import type { ForeignStep, Program } from "./schema.ts";

/** Converts a branch. `targets` has the step to jump to for each condition, and last the one for when none holds. */
export function addBranch(flow: Flow, program: Program, foreign: ForeignStep, targets: number[]): Exit[] {
  const texts = (foreign.conditions ?? []).map((arm) => arm.if);
  const conditions =
    (foreign.save_result_as ? undefined : translateConditions(flow, texts)) ?? ask(flow, program, foreign, texts);
  let remaining = flow.at.guard;
  return targets.map((target, index): Exit => {
    const condition = conditions[index];
    if (!condition) return [target, remaining];
    const taken = provided(remaining, condition);
    remaining = provided(remaining, condition, false);
    return [target, taken];
  });
}

function ask(flow: Flow, program: Program, foreign: ForeignStep, texts: string[]): Condition[] {
  const step = instructionStep(flow, program, foreign, [
    "Submit the number of the first condition that holds, or 0 if none does.",
    ...texts.map((text, index) => `${index + 1}. ${text}`),
  ]);
  flow.add({ ...step, outputSchema: { type: "integer", minimum: 0, maximum: texts.length } });
  if (foreign.save_result_as) flow.variables.save(foreign.save_result_as, step, { path: [] });
  return texts.map((_, index) => ({ ref: reference({ path: [step.name] }), eq: index + 1 }));
}

/**
 * The position of the step at which a branch's arms join. workflows-mcp does not mark where an arm ends, and runs on
 * into the next, though authors mean alternatives. So the end of the last arm is inferred from its variables: it has
 * one step, plus those that read what only it saves. If its first step reads from another arm, that step is the join.
 */
export function joinPointOf(source: Source, steps: ForeignStep[], place: number, starts: number[]): number {
  const last = Math.max(...starts);
  const savedBy = (from: number, to: number): string[] =>
    steps.slice(from, to).flatMap((step) => step.save_result_as ?? []);
  const needs = (at: number, names: string[], but: string[]): boolean =>
    names.some((name) => !but.includes(name) && reads(steps[at], name));

  const otherArms = savedBy(place + 1, last);
  let joinPoint = last;
  if (!needs(last, otherArms, savedBy(0, place))) {
    do joinPoint++;
    while (
      needs(joinPoint, savedBy(last, joinPoint), savedBy(0, last)) &&
      !needs(joinPoint, otherArms, savedBy(0, place + 1).concat(savedBy(last, joinPoint)))
    );
  }
  const where = steps[joinPoint] ? `meet again at step ${steps[joinPoint]?.id}` : "each end the workflow";
  source.warn(`Its arms are read as alternatives that ${where}. In workflows-mcp, each ran on into the next.`);
  return joinPoint;
}

function reads(step: ForeignStep | undefined, name: string): boolean {
  const placeholders = JSON.stringify(step ?? {}).match(/(?<=\{\{\s?)[\w-]+/g) ?? [];
  return [...(step?.input_from ?? []), ...placeholders, step?.over].includes(name);
}
