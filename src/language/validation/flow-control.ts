import { shorten } from "../../basics/json.ts";
import type { StepNames } from "../references/parse.ts";
import { referencesIn } from "../references/sites.ts";
import type { Workflow } from "../schema/workflow.ts";
import type { Report } from "./report.ts";

/** A key is read before any step runs, so the input is all that it can see. */
export function checkFlowControl(
  workflow: Pick<Workflow, "concurrency" | "debounce">,
  names: StepNames,
  report: Report,
): void {
  for (const rule of ["concurrency", "debounce"] as const) {
    const key = workflow[rule]?.key;
    if (key === undefined) continue;
    const path = [rule, "key"];
    const references = referencesIn([{ path, value: key }], names);
    for (const { root, source } of references) {
      if (root === "input") continue;
      const fix = 'A key reads only the input, as in "@input.account".';
      report.error(path, `"${shorten(source, 200)}" has no value before the execution starts. ${fix}`);
    }
    if (references.length > 0) continue;
    const fix = 'To count each value by itself, write a reference such as "@input.account".';
    report.warn(path, `"${shorten(key, 200)}" is text, so all executions of this workflow have the same key. ${fix}`);
  }
}
