import { describeType, formatPath, isObject, type JsonObject, type Path } from "../../basics/json.ts";
import { actionCallsIn } from "../actions/action-calls.ts";
import { stepsAndCatchIn } from "../actions/catch.ts";
import { definitionOf } from "../actions/registry.ts";
import { stepsReadAsContent } from "../analysis/content-readers.ts";
import { namesIn, stepsIn } from "../blocks.ts";
import { describeCycle, findCycles } from "../graph.ts";
import { formatCount, LIMITS, serialize } from "../limits.ts";
import { normalizeWorkflow } from "../normalize.ts";
import { finalSitesOf } from "../references/sites.ts";
import { isBlock } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { type Workflow, workflowSchema } from "../schema/workflow.ts";
import { ValueError } from "../value-error.ts";
import { checkFlowControl } from "./flow-control.ts";
import { checkJsonSchema } from "./json-schema.ts";
import { checkStateNames } from "./memory.ts";
import { checkReferences } from "./references/references.ts";
import { whyRefused } from "./refused-fields.ts";
import { type Problem, Report } from "./report.ts";
import { checkSchedule } from "./schedule.ts";
import { checkShape } from "./shape.ts";
import { checkStep } from "./step.ts";
import { fitsStepLimits } from "./step-limits.ts";
import { checkWebhook } from "./webhook.ts";

export interface Validation {
  /** The workflow in its normal form, without unknown fields. Present when there are no errors. */
  workflow?: Workflow;
  errors: Problem[];
  warnings: Problem[];
}

/** A workflow of which any part may have been left out for being malformed. */
type SoundParts = Omit<Partial<Workflow>, "steps"> & { steps?: (Partial<Step> | undefined)[] };

/** Its steps keep their places: a malformed name is replaced by the place, and a malformed action is `{}`. */
export type SoundWorkflow = Partial<Workflow> & Pick<Workflow, "steps">;

/**
 * Finds every problem that a workflow shows by itself. It calls nothing, and knows nothing of connections or tools.
 *
 * @example
 * const { workflow, errors } = validateWorkflow(JSON.parse(text));
 * if (!workflow) console.error(errors.map(formatProblem).join("\n"));
 */
export function validateWorkflow(raw: unknown): Validation {
  const report = new Report();
  const sound = examineWorkflow(raw, report);
  const { errors, warnings } = report;
  return errors.length > 0 ? { errors, warnings } : { workflow: sound as Workflow, errors, warnings };
}

/** Reports what `validateWorkflow` finds, and returns the parts that further checks can go on with. */
export function examineWorkflow(raw: unknown, report: Report): SoundWorkflow {
  const refuse = (path: Path, value: unknown): boolean => {
    const reason = whyRefused(path, value);
    if (reason) report.error(path, reason);
    return reason !== undefined;
  };
  const normal = normalizeWithinLimits(raw, report);
  const sound = normal && (checkShape(workflowSchema, normal, [], report, refuse) as SoundParts);
  // Nothing more can be said of a catch whose action is malformed.
  if (sound?.catch && !sound.catch.action) delete sound.catch;
  return { ...sound, steps: sound ? checkMeaning(sound, report) : [] };
}

/** Why a workflow that may be saved cannot run yet. */
export function whyUnfinished(workflow: Pick<Workflow, "status" | "steps" | "catch">): string | undefined {
  const { status, steps } = workflow;
  if (status === "draft") return 'It is a draft. Set its status to "active".';
  if (steps.length === 0) return "It has no steps. Add at least one.";
  for (const { step, actionCall } of actionCallsIn(workflow)) {
    const reason = definitionOf(actionCall.action).whyUnfinished?.(actionCall.action);
    if (reason) return `Step "${step.name}" ${reason}`;
  }
  return undefined;
}

function normalizeWithinLimits(raw: unknown, report: Report): JsonObject | undefined {
  if (!isObject(raw)) {
    report.error([], `Found ${describeType(raw)}. A workflow is an object with a title and steps.`);
    return undefined;
  }
  const normal = normalizeWorkflow(raw);
  if (!fitsStepLimits(normal.steps, report)) return undefined;
  try {
    checkAtSigns(serialize(normal, "The workflow", LIMITS.workflowBytes));
    return normal;
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    report.error([], error.message);
    return undefined;
  }
}

function checkAtSigns(json: string): void {
  const count = json.length - json.replaceAll("@", "").length;
  if (count <= LIMITS.atSigns) return;
  const counts = `${formatCount(count)} "@" signs; the limit is ${formatCount(LIMITS.atSigns)}`;
  throw new ValueError(`The workflow has ${counts}. Pass data in as input.`);
}

function checkMeaning(sound: SoundParts, report: Report): Step[] {
  const { steps: parts = [], input_schema, state = {}, schedule } = sound;
  const steps = withStandIns(parts, ["steps"]);
  const placed = stepsIn(steps);
  // Of two steps with one name, the first keeps it.
  const places = new Map(placed.map((place) => [place.step.name, place]));
  for (const place of placed.toReversed()) places.set(place.step.name, place);
  const names = namesIn(steps);
  const known = { names, places, stateNames: Object.keys(state) };
  const placeOf = (name = ""): Path => places.get(name)?.path ?? ["steps"];
  for (const place of stepsAndCatchIn({ ...sound, steps })) checkStep(place.step, { ...place, ...known }, report);
  for (const cycle of findCycles(steps)) report.error(placeOf(cycle[0]), describeCycle(cycle));
  checkJsonSchema(input_schema, ["input_schema"], report);
  checkFlowControl(sound, names, report);
  if (schedule) checkSchedule(schedule, input_schema ?? {}, report);
  checkStateNames(state, report);
  for (const site of finalSitesOf(sound)) checkReferences(site, { path: [], blocks: [], ...known }, report);
  if (sound.webhook) checkWebhook(sound.webhook, report);

  for (const name of stepsReadAsContent({ ...sound, steps })) {
    const choice = 'Set result to "content" to say so, or to "value" for the parsed result.';
    report.warn(
      [...placeOf(name), "action"],
      `"${name}" is read as [0].text, so it gives raw content blocks. ${choice}`,
    );
  }
  return steps;
}

/** A step whose name or action is malformed still has references worth checking. */
function withStandIns(parts: NonNullable<SoundParts["steps"]>, list: Path): Step[] {
  return parts.map((part, index) => {
    const path = [...list, index];
    const step = { name: `${formatPath(path)} `, action: {}, ...part } as Step;
    if (isBlock(step.action)) step.action.steps = withStandIns(step.action.steps, [...path, "action", "steps"]);
    return step;
  });
}
