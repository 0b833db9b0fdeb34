import { isObject, type JsonObject, type Path } from "../../basics/json.ts";
import { type ActionCall, actionCallsOf, isSubtask } from "../actions/action-calls.ts";
import { definitionOf } from "../actions/registry.ts";
import { isBlock } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { Workflow } from "../schema/workflow.ts";
import { stepOfError } from "./errors.ts";
import { findMentions, type Mention, type StepNames } from "./parse.ts";

/** A place where references are read, and what they can see from there. */
export interface Site {
  /** From the step, or from the workflow for its `output`. */
  path: Path;
  value: unknown;
  /** It is read once for each iteration. */
  perIteration?: boolean;
  /** It is read after the action, so the step's own name is its output. */
  seesOwnOutput?: boolean;
  /** Its value goes to a call and is never stored, so it may hold secrets. */
  takesSecrets?: boolean;
  /** It is part of `notify` or `remind`, so it may read `@ctx.approval_url`. */
  seesLink?: boolean;
  /** It is the `output` of a block, so it reads the block's steps. */
  seesInnerSteps?: boolean;
}

export function sitesOf(step: Step): Site[] {
  const afterwards = { perIteration: true, seesOwnOutput: true };
  const sites: Site[] = [
    ...actionCallsOf(step).flatMap(({ path, actionCall }) => sitesOfActionCall(actionCall, path)),
    // Only forEach has items to test one by one.
    { path: ["when"], value: step.when, perIteration: step.forEach !== undefined },
    { path: ["forEach", "ref"], value: step.forEach?.ref },
    { path: ["forEach", "onceBy"], value: step.forEach?.onceBy, perIteration: true },
    { path: ["loop", "until"], value: step.loop?.until, ...afterwards },
    { path: ["verify"], value: isSubtask(step.verify) ? undefined : step.verify, ...afterwards },
    { path: ["bail"], value: step.bail, seesOwnOutput: true },
  ];
  return sites.filter((site) => site.value !== undefined);
}

/** What a workflow reads once its steps have ended. */
export function finalSitesOf({ output, state }: Pick<Workflow, "output" | "state">): Site[] {
  return [
    { path: ["output"], value: output },
    { path: ["state"], value: state },
  ];
}

function sitesOfActionCall({ action, input }: ActionCall, path: Path): Site[] {
  const fields: JsonObject = action;
  const { takesSecrets, templateFields } = definitionOf(action);
  const sees = {
    perIteration: true,
    seesOwnOutput: path.length === 1,
    seesLink: path.includes("notify") || path.includes("remind"),
    seesInnerSteps: isBlock(action),
    takesSecrets,
  };
  return [
    { path: [...path, "input"], value: input, ...sees },
    ...templateFields.map((field) => ({ path: [...path, "action", field], value: fields[field], ...sees })),
  ];
}

export interface PlacedMention extends Mention {
  site: Site;
  /** The path of the string that holds it. */
  place: Path;
  /** It is the whole of that string. */
  whole: boolean;
  /** That string. */
  text: string;
}

export function mentionsIn(site: Site, steps: StepNames): PlacedMention[] {
  const mentions: PlacedMention[] = [];
  const visit = (value: unknown, place: Path): void => {
    if (typeof value === "string") {
      for (const mention of findMentions(value, steps)) {
        mentions.push({ ...mention, site, place, whole: mention.source === value, text: value });
      }
    } else if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) visit(item, [...place, index]);
    } else if (isObject(value)) {
      for (const [key, item] of Object.entries(value)) visit(item, [...place, key]);
    }
  };
  visit(site.value, site.path);
  return mentions;
}

export function referencesIn(sites: Site[], steps: StepNames): PlacedMention[] {
  return sites.flatMap((site) => mentionsIn(site, steps)).filter(({ reading }) => reading === "reference");
}

interface Read extends PlacedMention {
  /** It was written as `@ctx.errors.STEP`. Its `root` is that step all the same. */
  readsError?: boolean;
}

/** The references by which a step reads the outputs or errors of other steps. */
export function readsOf(step: Step, steps: StepNames): Read[] {
  return referencesIn(sitesOf(step), steps)
    .map((mention): Read => {
      const root = stepOfError(mention);
      return root === undefined ? mention : { ...mention, root, path: mention.path.slice(2), readsError: true };
    })
    .filter(({ root, site }) => steps.has(root) && !(root === step.name && site.seesOwnOutput));
}
