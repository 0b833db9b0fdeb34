/** Writes template strings of the workflow language, escaping any text that would be read as a reference. */
import type { Path } from "../../basics/json.ts";
import { findMentions, type StepNames } from "../../language/references/parse.ts";

/** Where a value is found: a root and the keys below it. */
export interface Ref {
  path: Path;
  /** It is known to be a string. */
  isText?: boolean;
}

export type Part = string | Ref;

/** No step of an imported workflow is named after a word that follows an `@` in its text; see `Names`. */
const NO_STEPS: StepNames = new Set();

/** @example reference({ path: ["order", "Due Date"] }) // '@{order["Due Date"]}' */
export function reference(ref: Ref): string {
  return render([ref]);
}

/** Joins text and references. Text must not end in `@` straight before a reference: the two would read as an escape. */
export function render(parts: Part[]): string {
  let written = "";
  for (const [index, part] of parts.entries()) {
    const next = parts[index + 1];
    if (typeof part === "string") written += escaped(part, parts.length === 1);
    else written += spelled(part.path, written, typeof next === "string" ? next : "");
  }
  return written;
}

function escaped(text: string, isWhole: boolean): string {
  // `@unknown` needs an escape only if it is the whole string. The added space keeps a part from looking whole.
  const mentions = [...findMentions(isWhole ? text : `${text} `, NO_STEPS)].filter(({ reading }) => reading !== "text");
  const starts = [0, ...mentions.map(({ start }) => start)];
  return starts.map((start, index) => text.slice(start, starts[index + 1])).join("@");
}

function spelled([root, ...keys]: Path, before: string, after: string): string {
  const steps = keys.map((key) =>
    /^[\p{L}\p{N}_-]+$/u.test(String(key)) ? `.${key}` : `["${String(key).replace(/["\\]/g, "\\$&")}"]`,
  );
  const body = `${root}${steps.join("")}`;
  const [read] = findMentions(`@${body}${after}`, NO_STEPS);
  return read?.source === `@${body}` && !/\w/.test(before.slice(-1)) ? `@${body}` : `@{${body}}`;
}
