/** What steps and items may be called, and which of those names can be read from where. */
import { formatPath, type Path, shorten } from "../../../basics/json.ts";
import type { PlacedStep } from "../../blocks.ts";
import { RESERVED_NAMES } from "../../references/parse.ts";
import type { Site } from "../../references/sites.ts";
import type { Step } from "../../schema/step.ts";
import type { Report } from "../report.ts";

/** Where a site is: in a step, or in the workflow itself. */
export interface Holder {
  path: Path;
  step?: Step;
  /** The blocks around the step, outermost first. */
  blocks: readonly Step[];
  /** Of all steps and named items, whether they can be read from here or not. */
  names: ReadonlySet<string>;
  /** Every step of the workflow, by name. */
  places: ReadonlyMap<string, PlacedStep>;
  /** The names in the workflow's `state`. */
  stateNames: string[];
}

const ITEM_NAME = /^[\p{L}_][\p{L}\p{M}\p{N}_-]*$/u;

export function checkStepName({ name }: Step, { path, places }: Holder, report: Report): void {
  const refuse = (message: string): void => report.error([...path, "name"], message);
  const first = formatPath(places.get(name)?.path ?? path);
  if (first !== formatPath(path)) {
    const rule = `${first}${formatPath(path)}`.includes(".") ? " Names are unique in a workflow, blocks included." : "";
    refuse(`"${name}" is also the name of ${first}.${rule} Rename one.`);
  }
  if (RESERVED_NAMES.includes(name)) {
    refuse(`"${name}" is reserved for @${name}. Choose another name, such as "${name}_step".`);
  } else if (/\[\d+\]$/.test(name)) {
    refuse(`"${name}" would be taken for an iteration. Leave out the brackets.`);
  } else if (name.length > 200) {
    refuse(`The name has ${name.length} characters; the limit is 200. Shorten it.`);
  }
}

export function checkItemName({ forEach }: Step, { path, blocks, places }: Holder, report: Report): void {
  const name = forEach?.as;
  if (name === undefined) return;
  const refuse = (message: string): void => report.error([...path, "forEach", "as"], `"${name}" ${message}`);
  const namesake = places.get(name);
  const outer = blocks.find((block) => block.forEach?.as === name);
  if (!ITEM_NAME.test(name)) refuse('is no name. Write one word without "@", such as "customer".');
  else if ([...RESERVED_NAMES, "secrets"].includes(name)) refuse(`is reserved for @${name}. Choose another name.`);
  else if (namesake) refuse(`is also the name of the step at ${formatPath(namesake.path)}. Rename one.`);
  else if (outer) refuse(`already names the item of the block "${outer.name}" around this step. Rename one.`);
}

/** The steps within whose iterations a site is read, if they repeat, outermost first. */
export function stepsAround({ perIteration }: Site, { step, blocks }: Holder): readonly Step[] {
  return step && perIteration ? [...blocks, step] : blocks;
}

/** Why a step cannot be read or waited for from here. It completes a sentence about what names the step. */
export function whyOutOfReach(name: string, holder: Holder, site?: Site): string | undefined {
  const target = holder.places.get(name);
  if (!target) return undefined;
  if (holder.blocks.includes(target.step)) {
    const previous = target.step.loop ? ", or @ctx.previous for its last iteration" : "";
    return `names the block around this step, which ends only after it. Name one of the block's steps${previous}.`;
  }
  const inside = holder.step && site?.seesInnerSteps ? [...holder.blocks, holder.step] : holder.blocks;
  const closed = target.blocks.find((block) => !inside.includes(block));
  if (!closed) return undefined;
  const block = shorten(closed.name, 200);
  const fix = site ? `Put the value in the block's "output", and read "@${block}".` : `Name "${block}" instead.`;
  return `names a step inside the block "${block}", which only that block's steps and output can see. ${fix}`;
}

/** Why the item that `forEach.as` names has no value at a site. */
export function whyNoItem(name: string, site: Site, holder: Holder, report: Report): string | undefined {
  if (stepsAround(site, holder).some(({ forEach }) => forEach?.as === name)) return undefined;
  const owner = report.hint(() => [...holder.places.values()].find(({ step }) => step.forEach?.as === name)?.step.name);
  return `is the item of ${owner ? `"${owner}"` : "a forEach"}, and has a value only within an iteration of that step.`;
}

/** The names of the steps that can be read from here, for a suggestion. */
export function stepsInReach(holder: Holder, site?: Site): string[] {
  return [...holder.places.keys()].filter((name) => !whyOutOfReach(name, holder, site));
}
