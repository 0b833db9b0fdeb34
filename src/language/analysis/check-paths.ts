import { type Path, shorten } from "../../basics/json.ts";
import { listNames, nearest } from "../nearest.ts";
import type { Reference } from "../references/parse.ts";
import type { Report } from "../validation/report.ts";
import { type Absence, describeTypes, type Shape } from "./shape.ts";

/** The shape of what a reference's root names, where that is known. */
export type Roots = (root: string) => Shape | undefined;

interface DeadEnd {
  key: string;
  within: Shape;
  absence: Absence;
}

/** A recursive schema would follow a path of any length. */
const MAX_KEYS = 32;

/** The shape of what a reference reads, where that is known. */
export function shapeRead(reference: Reference, roots: Roots): Shape | undefined {
  const found = follow(reference, roots);
  return found && "absence" in found ? undefined : found;
}

/** Reports a reference whose path leaves what the schema describes. */
export function checkPath(reference: Reference, roots: Roots, place: Path, report: Report): void {
  const found = follow(reference, roots);
  if (!found || !("absence" in found)) return;
  const { key, within, absence } = found;
  const keys = within.keys();
  const near = report.hint(() => nearest(key, keys));
  const there = keys.length > 0 ? `The keys there are: ${listNames(keys)}.` : `It is ${describeTypes(within.types())}.`;
  const certain = near !== undefined || (absence === "impossible" && within.enforced);
  const fault = `"${shorten(reference.source, 200)}" reads "${shorten(key, 60)}", which its source does not declare.`;
  report[certain ? "error" : "warn"](place, `${fault} ${near === undefined ? there : `Did you mean "${near}"?`}`);
}

function follow({ root, path }: Reference, roots: Roots): Shape | DeadEnd | undefined {
  let shape = roots(root);
  if (!shape || path.length > MAX_KEYS) return undefined;
  for (const key of path) {
    const next: Shape | Absence = shape.at(key);
    if (typeof next === "string") return { key: String(key), within: shape, absence: next };
    shape = next;
  }
  return shape;
}
