/** Checks the references to `@ctx.errors.STEP`, and to the `@ctx.error` of a `catch`. */
import { shorten } from "../../../basics/json.ts";
import { CATCH_NAME } from "../../actions/catch.ts";
import { suggest } from "../../nearest.ts";
import { stepOfError } from "../../references/errors.ts";
import type { PlacedMention } from "../../references/sites.ts";
import type { Report } from "../report.ts";
import { type Holder, stepsInReach, whyOutOfReach } from "./names.ts";

/** Why `@ctx.error` cannot be read here. It completes a sentence about the reference. */
export function whyNoFailure({ path: [, key] }: PlacedMention, { step }: Holder): string | undefined {
  if (step?.name === CATCH_NAME) return whyNoKey(key, ["step", "message"]);
  return `has a value only in the workflow's catch. For the error of a step, write "@ctx.errors.STEP".`;
}

/** Why `@ctx.errors.STEP` cannot be read here. It completes a sentence about the reference. */
export function whyNoStepError(mention: PlacedMention, holder: Holder, report: Report): string | undefined {
  const { path, site } = mention;
  const name = stepOfError(mention);
  if (name === undefined) return 'names no step. Write "@ctx.errors.STEP".';
  const source = holder.places.get(name);
  if (!source) {
    const hint = report.hint(() => suggest(name, stepsInReach(holder, site), "steps"));
    return `names no step. ${hint ?? "Check its spelling."}`;
  }
  const outOfReach = whyOutOfReach(name, holder, site);
  if (outOfReach) return outOfReach;
  const [, , key, index, itemKey] = path;
  if (key !== "items") return whyNoKey(key, source.step.forEach ? ["message", "items"] : ["message"]);
  if (!source.step.forEach) return 'reads "items", which only the error of a forEach step has. Read "message".';
  return whyNoKey(index, ["length"], /^\d+$/) ?? whyNoKey(itemKey, ["index", "item", "message"]);
}

/** A catch or an undo runs after a failure. Anything else sees only the failures that are passed over. */
export function doubtAboutStepError(mention: PlacedMention, { step, places }: Holder): string | undefined {
  const source = places.get(stepOfError(mention) ?? "")?.step;
  if (!source || step?.name === CATCH_NAME || mention.place[0] === "compensate") return undefined;
  if ((source.config?.onError ?? (source.forEach ? "continue" : "fail")) === "continue") return undefined;
  const name = shorten(source.name, 200);
  const fix = `Give that step "config": {"onError": "continue"}, or read its error in the workflow's catch.`;
  return `The error of "${name}" is always null here, since nothing goes on after it fails. ${fix}`;
}

function whyNoKey(key: string | number | undefined, keys: string[], pattern?: RegExp): string | undefined {
  if (key === undefined || keys.includes(String(key)) || pattern?.test(String(key))) return undefined;
  const fix = pattern ? 'Name a position, as in "items.0".' : suggest(String(key), keys, "keys");
  return `reads "${shorten(String(key), 60)}", which is not there. ${fix}`;
}
