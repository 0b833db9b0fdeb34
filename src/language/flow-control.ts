import { describeType } from "../basics/json.ts";
import { type Lookup, lookUp } from "./references/lookup.ts";
import type { Reference } from "./references/parse.ts";
import { resolveText } from "./references/resolve.ts";
import type { Site } from "./references/sites.ts";
import type { Workflow } from "./schema/workflow.ts";
import { ValueError } from "./value-error.ts";

/** The keys of `concurrency` and `debounce`, which are read before an execution starts. */
export function keySitesOf(workflow: Pick<Workflow, "concurrency" | "debounce">): (Site & { value: string })[] {
  return (["concurrency", "debounce"] as const).flatMap((field) => {
    const value = workflow[field]?.key;
    return value === undefined ? [] : [{ path: [field, "key"], value }];
  });
}

/**
 * A missing value is refused: as an empty key, it would let unrelated executions replace each other.
 * @throws ValueError that begins with `place`.
 */
export function resolveKey(template: string, input: unknown, place: string): string {
  const read = ({ path, source, tentative }: Reference): Lookup => {
    const found = lookUp(input, path);
    if ("value" in found ? typeof found.value !== "object" : tentative) return found;
    const cause = "value" in found ? `is ${describeType(found.value)}` : `has no value: ${found.missing}`;
    const fix = "Give a string, number or boolean there, or a default in input_schema.";
    throw new ValueError(`${place}: "${source}" ${cause}. ${fix}`);
  };
  return resolveText(template, { steps: new Set(), read, isOptional: () => false, warn: () => {} });
}
