import { z } from "zod";
import { suggest } from "../../../language/nearest.ts";
import type { Workflow } from "../../../language/schema/workflow.ts";
import { fileSchema, headingOf, optionalObject } from "../../importing/fields.ts";
import { Flow } from "../../importing/flow.ts";
import { either, type Guard, NEVER, provided } from "../../importing/guard.ts";
import { followJumps, type Statement } from "../../importing/jumps.ts";
import type { Importer, Source } from "../../importing/source.ts";
import { reference } from "../../importing/template.ts";
import { succeeded } from "../../importing/variables.ts";
import { declareExecutionId } from "./context.ts";
import { conditionFrom } from "./expressions.ts";
import { type ForeignStep, KINDS, RESULTS, readStep, stepOf } from "./steps.ts";

const schema = fileSchema.extend({ version: z.unknown().optional(), variables: optionalObject });

/** mcp-prompts: steps run one at a time, and each may jump to another on success or failure. */
export const mcpPrompts: Importer = {
  format: "mcp-prompts",
  recognises: (step) => "id" in step && "type" in step && !("action" in step),
  convert,
};

function convert(source: Source): Workflow {
  const file = source.read(schema, source.data);
  const steps = file.steps.map((raw, index) => readStep(source, raw, ["steps", index]));
  const flow = new Flow(source);
  for (const [name, value] of Object.entries(file.variables ?? {})) flow.variables.declare(name, { default: value });
  declareExecutionId(flow);

  const program = new Map(steps.map((step, place) => [place, statementOf(source, step, place, steps)]));
  const writes = new Set([...program.values()].flatMap((statement) => statement.writes));
  followJumps(flow, program);
  const output = flow.variables.pick([...writes].filter((name) => flow.variables.has(name)));
  return flow.finish({ ...headingOf(file), output: writes.size > 0 ? output : undefined });
}

function statementOf(source: Source, step: ForeignStep, place: number, steps: ForeignStep[]): Statement {
  source.origin = step.origin;
  const ids = steps.map(({ id }) => id);
  if (ids.indexOf(step.id) < place) throw source.refusal("Its id is taken. Rename it.");
  const placeOf = (id: string): number => {
    if (!ids.includes(id)) throw source.refusal(`"${id}" names no step. ${suggest(id, ids, "steps")}`);
    return ids.indexOf(id);
  };
  if (!step.onSuccess && steps.some(({ onFailure }) => onFailure && onFailure === ids[place + 1])) {
    source.warn(`After it comes "${ids[place + 1]}", which handles a failure. To pass over that, set onSuccess.`);
  }
  if (step.onFailure && step.errorPolicy === "abort") source.warn('onFailure is left out, as errorPolicy is "abort".');

  const isHandled = Boolean(step.onFailure) && step.errorPolicy !== "abort";
  const next = step.onSuccess ? placeOf(step.onSuccess) : place + 1;
  const onFailure = isHandled ? placeOf(step.onFailure ?? "") : continuesOnError(step) ? place + 1 : next;
  const parts = partsOf(source, step);
  for (const { type, output } of parts) {
    if (output && type !== "parallel" && RESULTS[type].isText) source.textVariables.add(output);
  }
  return {
    origin: step.origin,
    targets: [next, onFailure],
    writes: parts.flatMap(({ output }) => output || []),
    emit(flow) {
      const { guard } = flow.at;
      const { passed, failed } = addStep(flow, step, parts, isHandled || continuesOnError(step));
      return next === onFailure
        ? [[next, guard]]
        : [
            [next, passed],
            [onFailure, failed],
          ];
    },
  };
}

function continuesOnError({ errorPolicy }: ForeignStep): boolean {
  return errorPolicy === "continue" || errorPolicy === "skip";
}

/** The steps of a parallel step, or else the step itself. */
function partsOf(source: Source, step: ForeignStep): ForeignStep[] {
  if (step.type !== "parallel") return [step];
  for (const field of ["output", "timeout"] as const) {
    if (step[field] !== undefined) source.warn(`${field} is left out. Give it to each of the parallel steps.`);
  }
  const errorPolicy = step.errorPolicy?.startsWith("retry") ? step.errorPolicy : undefined;
  return step.steps.map((raw, index) => ({
    errorPolicy,
    ...readStep(source, raw, [...step.origin.path, "steps", index]),
  }));
}

/** Adds a step, and returns when it succeeds and when it fails. One skipped by its condition counts as a success. */
function addStep(
  flow: Flow,
  whole: ForeignStep,
  parts: ForeignStep[],
  toleratesFailure: boolean,
): { passed: Guard; failed: Guard } {
  const { source } = flow;
  const reached = flow.at.guard;
  let [passed, failed, skipped] = [reached, NEVER, NEVER];
  if (whole.type === "parallel" && whole.condition) {
    const condition = conditionFrom(flow, whole.condition, whole.id);
    [passed, skipped] = [provided(reached, condition), provided(reached, condition, false)];
  }
  flow.at = { ...flow.at, guard: passed };

  const add = (part: ForeignStep): void => {
    source.origin = part.origin;
    if (part.type === "parallel" || (part !== whole && (part.onSuccess || part.onFailure))) {
      const kinds = KINDS.filter((kind) => kind !== "parallel").join(", ");
      throw source.refusal(`A step within a parallel step cannot jump, and is one of: ${kinds}.`);
    }
    const name = source.names.claim(part.id);
    const condition = part.condition ? conditionFrom(flow, part.condition, name) : undefined;
    if (condition) flow.at = { ...flow.at, guard: provided(flow.at.guard, condition) };
    const step = stepOf(flow, part, name, toleratesFailure || continuesOnError(part));
    flow.add(step);
    if (part.output) flow.variables.save(part.output, step, RESULTS[part.type]);
    if (!toleratesFailure || (part !== whole && continuesOnError(part))) return;
    const success =
      part.type === "human-approval" ? { ref: reference({ path: [name, "payload", "approved"] }) } : succeeded(name);
    failed = either(failed, provided(flow.at.guard, success, false));
    passed = either(provided(passed, success), condition ? provided(passed, condition, false) : NEVER);
  };
  flow.together(parts.map((part) => () => add(part)));
  flow.at = { ...flow.at, guard: reached };
  return { passed: either(passed, skipped), failed };
}
