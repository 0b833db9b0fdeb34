import { distance } from "fastest-levenshtein";
import { shorten } from "../basics/json.ts";

const fold = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");
const letters = (name: string): string => [...name].sort().join("");

/** Edit distance takes quadratic time, so names longer than any valid one are not compared. */
const LONGEST_NAME = 200;

/** The candidate that `name` is probably a typo of, if any is close enough. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const wanted = fold(name);
  let best: string | undefined;
  let fewestEdits = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const folded = fold(candidate);
    const length = Math.max(wanted.length, folded.length);
    const allowed = length < 3 ? 0 : length < 8 ? 1 : 2;
    if (Math.abs(folded.length - wanted.length) > allowed) continue;
    let edits = distance(wanted, folded);
    // Two swapped letters count as one typo.
    if (edits === 2 && letters(wanted) === letters(folded)) edits = 1;
    if (edits <= allowed && edits < fewestEdits) [best, fewestEdits] = [candidate, edits];
  }
  return best;
}

/** Names for a message: `a, b, c and 12 more`. */
export function listNames(names: Iterable<string>): string {
  const all = [...names];
  const shown = all.slice(0, 12).map((name) => shorten(name, 60));
  return shown.join(", ") + (all.length > shown.length ? ` and ${all.length - shown.length} more` : "");
}

/** A sentence that offers the nearest of `candidates`, or else lists them as `plural`. */
export function suggest(name: string, candidates: readonly string[], plural: string): string {
  const near = nearest(name, candidates);
  if (near !== undefined) return `Did you mean "${near}"?`;
  return candidates.length > 0 ? `The ${plural} are: ${listNames(candidates)}.` : `There are no ${plural}.`;
}
