import { isObject, type Path, shorten } from "../../../basics/json.ts";
import { CATCH_NAME } from "../../actions/catch.ts";
import { nearest, suggest } from "../../nearest.ts";
import { isKnownRoot, RESERVED_NAMES, wholeReference } from "../../references/parse.ts";
import { mentionsIn, type PlacedMention, type Site } from "../../references/sites.ts";
import { whyNoState } from "../memory.ts";
import type { Report } from "../report.ts";
import { doubtAboutStepError, whyNoFailure, whyNoStepError } from "./error-references.ts";
import { type Holder, stepsAround, stepsInReach, whyNoItem, whyOutOfReach } from "./names.ts";

const CTX_KEYS = ["execution_id", "previous", "approval_url", "errors", "error", "state"];

export function checkReferences(site: Site, holder: Holder, report: Report): void {
  for (const mention of mentionsIn(site, holder.names)) {
    const path = [...holder.path, ...mention.place];
    const doubt = mention.reading === "text" ? doubtAboutText(mention, holder, report) : doubtAboutEnd(mention);
    if (doubt) report.warn(path, doubt);
    const fault = mention.reading === "reference" && !mention.tentative && faultOf(mention, holder, report);
    if (fault) report.error(path, fault);
    const futile = mention.reading === "reference" && !fault && doubtAboutStepError(mention, holder);
    if (futile) report.warn(path, futile);
  }
}

/** The `ref` of a condition or of `forEach` must be one reference: as text it would always be truthy. */
export function checkRefFields(value: unknown, path: Path, holder: Holder, report: Report): void {
  if (!isObject(value)) return;
  const { ref, in: list, all, any, not } = value;
  if (typeof ref === "string" && !wholeReference(ref, holder.names)) {
    const meant = wholeReference(`@${ref}`, holder.names);
    const example = meant && isKnownRoot(meant.root, holder.names) ? meant.source : "@step.field";
    report.error([...path, "ref"], `${quote(ref)} is text. Write one reference, such as ${quote(example)}.`);
  }
  if (typeof list === "string" && !wholeReference(list, holder.names)) {
    report.error([...path, "in"], `${quote(list)} is text. Write an array, or one reference to an array.`);
  }
  checkRefFields(not, [...path, "not"], holder, report);
  for (const [key, parts] of Object.entries({ all, any })) {
    if (!Array.isArray(parts)) continue;
    for (const [index, part] of parts.entries()) checkRefFields(part, [...path, key, index], holder, report);
  }
}

function faultOf(mention: PlacedMention, holder: Holder, report: Report): string | undefined {
  const { root, path, source, site } = mention;
  const { names, places } = holder;
  const found = quote(source);
  const literal = `For literal text, write ${quote(`@${source}`)}.`;
  if (places.has(root)) {
    const reason = whyOutOfReach(root, holder, site);
    return reason && `${found} ${reason}`;
  }
  if (names.has(root)) {
    const reason = whyNoItem(root, site, holder, report);
    return reason && `${found} ${reason} ${literal}`;
  }
  if (!isKnownRoot(root, names)) {
    const hint = report.hint(() => correction(mention, names) ?? suggest(root, stepsInReach(holder, site), "steps"));
    return `${found} names no step. ${hint ?? "Check its spelling."} ${literal}`;
  }
  const around = stepsAround(site, holder);
  const inForEach = around.some(({ forEach }) => forEach);
  const inLoop = around.some(({ loop }) => loop);
  if ((root === "item" && !inForEach) || (root === "index" && !inForEach && !inLoop)) {
    const mayRepeat = site.perIteration && holder.step?.name !== CATCH_NAME;
    const fix = mayRepeat ? "Add forEach to this step." : "This field is read outside any iteration.";
    return `${found} has a value only within an iteration of forEach. ${fix} ${literal}`;
  }
  if (root === "ctx" && path[0] === "previous") {
    return inLoop ? undefined : `${found} has a value only within an iteration of a loop. ${literal}`;
  }
  if (root === "ctx" && path[0] === "approval_url") {
    return site.seesLink && site.takesSecrets
      ? undefined
      : `${found} has a value only in a signal's notify or remind, and not for a child workflow, which would store it.`;
  }
  if (root === "ctx" && (path[0] === "errors" || path[0] === "error")) {
    const reason = path[0] === "error" ? whyNoFailure(mention, holder) : whyNoStepError(mention, holder, report);
    return reason && `${found} ${reason}`;
  }
  if (root === "ctx" && path[0] === "state") {
    const reason = whyNoState(mention, holder);
    return reason && `${found} ${reason}`;
  }
  if (root === "ctx" && path[0] === "request") {
    return `${found} has a value only in "webhook". Pass it on with the webhook's "input", and read it here from @input.`;
  }
  if (root === "ctx" && path.length > 0 && path[0] !== "execution_id") {
    return `${found} is unknown. ${suggest(String(path[0]), CTX_KEYS, "keys of @ctx")}`;
  }
  if (root === "secrets" && !site.takesSecrets) {
    return `${found} would be shown or stored here. A secret can only go into a tool, code, HTTP or shell action. ${literal}`;
  }
  if (root === "secrets" && path.length !== 1) return `${found} must name one secret, as in "@secrets.API_KEY".`;
  return undefined;
}

function doubtAboutText(mention: PlacedMention, { names }: Holder, report: Report): string | undefined {
  const { root, path, source, tentative } = mention;
  if (tentative) {
    if (!isKnownRoot(root, names)) return undefined;
    const braced = quote(`@{${source.slice(1)}}`);
    return `${quote(source)} follows a letter or digit, so it stays text. To make it a reference, write ${braced}.`;
  }
  // A bare word is more likely a person's handle than a typo.
  if (path.length === 0 && !source.startsWith("@{")) return undefined;
  const hint = report.hint(() => correction(mention, names));
  return hint && `${quote(source)} names no step, so it stays text. ${hint}`;
}

/** What follows a reference may have been meant as more of its path, as in `@rows[@index]`. */
function doubtAboutEnd({ reading, tentative, source, text, start }: PlacedMention): string | undefined {
  if (reading !== "reference" || tentative || source.startsWith("@{")) return undefined;
  const end = start + source.length;
  const [rest] = /^(\[[@"'*-]|\.[@$])/.exec(text.slice(end, end + 2)) ?? [];
  if (!rest) return undefined;
  const fix = `Any fixed key works in braces, as in @{${shorten(source.slice(1), 200)}["a key"]}; anything else needs a code step.`;
  return `The reference ends at ${quote(source)}, and ${quote(`${rest}…`)} after it is text. ${fix}`;
}

function correction({ root, source }: PlacedMention, names: ReadonlySet<string>): string | undefined {
  const near = nearest(root, [...names, ...RESERVED_NAMES, "secrets"]);
  return near && `Did you mean ${quote(source.replace(root, () => near))}?`;
}

function quote(text: string): string {
  return `"${shorten(text, 200)}"`;
}
