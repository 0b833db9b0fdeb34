import type { Condition } from "../../../language/schema/condition.ts";
import type { Flow } from "../../importing/flow.ts";
import { provided } from "../../importing/guard.ts";
import type { Exit } from "../../importing/jumps.ts";
import type { Source } from "../../importing/source.ts";
import { reference } from "../../importing/template.ts";
import { decidable, instructionStep } from "./instructions.ts";
import type { Program, Theirs } from "./schema.ts";

/** `targets` has a place for each condition, and then the one for when none holds. */
export function addBranch(flow: Flow, program: Program, theirs: Theirs, targets: number[]): Exit[] {
  const texts = (theirs.conditions ?? []).map((arm) => arm.if);
  const conditions = (theirs.save_result_as ? undefined : decidable(flow, texts)) ?? ask(flow, program, theirs, texts);
  let remaining = flow.at.guard;
  return targets.map((target, index): Exit => {
    const condition = conditions[index];
    if (!condition) return [target, remaining];
    const taken = provided(remaining, condition);
    remaining = provided(remaining, condition, false);
    return [target, taken];
  });
}

function ask(flow: Flow, program: Program, theirs: Theirs, texts: string[]): Condition[] {
  const step = instructionStep(flow, program, theirs, [
    "Submit the number of the first condition that holds, or 0 if none does.",
    ...texts.map((text, index) => `${index + 1}. ${text}`),
  ]);
  flow.add({ ...step, outputSchema: { type: "integer", minimum: 0, maximum: texts.length } });
  if (theirs.save_result_as) flow.variables.save(theirs.save_result_as, step, { path: [] });
  return texts.map((_, index) => ({ ref: reference({ path: [step.name] }), eq: index + 1 }));
}

/**
 * Their format does not say where an arm ends, and their engine runs on into the next. Authors mean alternatives.
 * Gives the place at which the arms meet again: the last arm is one step and those that need what only it makes,
 * unless it needs what another arm makes, in which case it is the meeting place itself.
 */
export function meetingOf(source: Source, steps: Theirs[], place: number, starts: number[]): number {
  const last = Math.max(...starts);
  const savedBy = (from: number, to: number): string[] =>
    steps.slice(from, to).flatMap((step) => step.save_result_as ?? []);
  const needs = (at: number, names: string[], but: string[]): boolean =>
    names.some((name) => !but.includes(name) && reads(steps[at], name));

  const otherArms = savedBy(place + 1, last);
  let meeting = last;
  if (!needs(last, otherArms, savedBy(0, place))) {
    do meeting++;
    while (
      needs(meeting, savedBy(last, meeting), savedBy(0, last)) &&
      !needs(meeting, otherArms, savedBy(0, place + 1).concat(savedBy(last, meeting)))
    );
  }
  const where = steps[meeting] ? `meet again at step ${steps[meeting]?.id}` : "each end the workflow";
  source.warn(`Its arms are read as alternatives that ${where}. In workflows-mcp, each ran on into the next.`);
  return meeting;
}

function reads(step: Theirs | undefined, name: string): boolean {
  const placeholders = JSON.stringify(step ?? {}).match(/(?<=\{\{\s?)[\w-]+/g) ?? [];
  return [...(step?.input_from ?? []), ...placeholders, step?.over].includes(name);
}
