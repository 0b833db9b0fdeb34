import type { Results } from "../../operations/results/results.ts";

/** What a push did, as phrases such as "added a, b". */
export function describeChanges(changes: Results["CONNECTION_PUSH"]): string[] {
  return (["added", "changed", "removed"] as const)
    .filter((kind) => changes[kind].length > 0)
    .map((kind) => `${kind} ${changes[kind].join(", ")}`);
}
