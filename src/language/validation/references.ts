import { isObject, type Path } from "../../basics/json.ts";
import { nearest, suggest } from "../nearest.ts";
import { isKnownRoot, RESERVED_NAMES, wholeReference } from "../references/parse.ts";
import { mentionsIn, type PlacedMention, type Site } from "../references/sites.ts";
import type { Step } from "../schema/step.ts";
import type { Report } from "./report.ts";

/** Where a site is: in a step, or in the workflow itself. */
export interface Holder {
  path: Path;
  step?: Step;
  names: ReadonlySet<string>;
}

export function checkReferences(site: Site, holder: Holder, report: Report): void {
  for (const mention of mentionsIn(site, holder.names)) {
    const path = [...holder.path, ...mention.place];
    const doubt = mention.reading === "text" && doubtAboutText(mention, holder);
    if (doubt) report.warn(path, doubt);
    const fault = mention.reading === "reference" && !mention.tentative && faultOf(mention, holder);
    if (fault) report.error(path, fault);
  }
}

/** The `ref` of a condition or of `forEach` must be one reference: as text it would always be truthy. */
export function checkRefFields(value: unknown, path: Path, holder: Holder, report: Report): void {
  if (!isObject(value)) return;
  const { ref, all, any, not } = value;
  if (typeof ref === "string" && !wholeReference(ref, holder.names)) {
    const example = wholeReference(`@${ref}`, holder.names)?.source ?? "@step.field";
    report.error([...path, "ref"], `"${ref}" is text. Write one reference, such as "${example}".`);
  }
  checkRefFields(not, [...path, "not"], holder, report);
  for (const [key, parts] of Object.entries({ all, any })) {
    if (!Array.isArray(parts)) continue;
    for (const [index, part] of parts.entries()) checkRefFields(part, [...path, key, index], holder, report);
  }
}

function faultOf({ root, path, source, site }: PlacedMention, { step, names }: Holder): string | undefined {
  if (names.has(root)) return undefined;
  const literal = `For literal text, write "@${source}".`;
  if (!isKnownRoot(root, names)) {
    const near = nearest(root, [...names, ...RESERVED_NAMES]);
    const hint = near ? `Did you mean "${source.replace(root, () => near)}"?` : suggest(root, [...names], "steps");
    return `"${source}" names no step. ${hint} ${literal}`;
  }
  if ((root === "item" || root === "index") && !(site.perIteration && step?.forEach)) {
    return `"${source}" has a value only within an iteration of forEach. ${literal}`;
  }
  if (root === "ctx" && path.length > 0 && path[0] !== "execution_id") {
    return `"${source}" is unknown. ${suggest(String(path[0]), ["execution_id"], "keys of @ctx")}`;
  }
  if (root === "secrets" && !site.takesSecrets) {
    return `"${source}" would be shown or stored here. A secret can only go into the input of a call or of code.`;
  }
  if (root === "secrets" && path.length !== 1) return `"${source}" must name one secret, as in "@secrets.API_KEY".`;
  return undefined;
}

function doubtAboutText({ root, path, source, tentative }: PlacedMention, { names }: Holder): string | undefined {
  if (tentative) {
    if (!isKnownRoot(root, names)) return undefined;
    return `"${source}" follows a letter or digit, so it stays text. To make it a reference, write "@{${source.slice(1)}}".`;
  }
  const near = path.length > 0 ? nearest(root, [...names, ...RESERVED_NAMES]) : undefined;
  return near && `"${source}" names no step, so it stays text. Did you mean "${source.replace(root, () => near)}"?`;
}
