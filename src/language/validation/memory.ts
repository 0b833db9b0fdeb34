/** What `state`, `@ctx.state` and `forEach.onceBy` must say. */
import { type JsonObject, shorten } from "../../basics/json.ts";
import { LIMITS } from "../limits.ts";
import { suggest } from "../nearest.ts";
import type { Reference } from "../references/parse.ts";
import { referencesIn } from "../references/sites.ts";
import type { Step } from "../schema/step.ts";
import type { Holder } from "./references/names.ts";
import type { Report } from "./report.ts";

const NAME = /^[\p{L}_][\p{L}\p{M}\p{N}_-]{0,99}$/u;

export function checkStateNames(state: JsonObject, report: Report): void {
  const names = Object.keys(state);
  if (names.length > LIMITS.stateNames)
    report.error(
      ["state"],
      `It has ${names.length} names; the limit is ${LIMITS.stateNames}. Group some in an object.`,
    );
  for (const name of names.filter((name) => !NAME.test(name))) {
    const rule = 'Begin with a letter, and use up to 100 letters, digits, "_" and "-".';
    report.error(["state", name], `"${shorten(name, 200)}" cannot be read as @ctx.state.NAME. ${rule}`);
  }
}

/** Why a reference to `@ctx.state` would never have a value. */
export function whyNoState({ path: [, name] }: Reference, { stateNames }: Holder): string | undefined {
  if (stateNames.length === 0)
    return `is never saved. Add to the workflow: "state": {"${shorten(String(name ?? "name"), 100)}": "@step.field"}.`;
  if (name === undefined || stateNames.includes(String(name))) return undefined;
  return `is never saved. ${suggest(String(name), stateNames, "names in state")}`;
}

export function checkOnceBy({ forEach }: Step, { path, names }: Holder, report: Report): void {
  if (forEach?.onceBy === undefined) return;
  const references = referencesIn([{ path: [], value: forEach.onceBy }], names);
  if (references.some(({ root }) => root === "item" || root === forEach.as)) return;
  report.error(
    [...path, "forEach", "onceBy"],
    `"${shorten(forEach.onceBy, 200)}" does not read the item. Write what tells one from another, such as "@item.id".`,
  );
}
