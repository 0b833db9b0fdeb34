import { formatPath, shorten } from "../../basics/json.ts";
import { keySitesOf, resolveKey } from "../flow-control.ts";
import { fillDefaults } from "../json-schema/json-schema.ts";
import type { StepNames } from "../references/parse.ts";
import { referencesIn } from "../references/sites.ts";
import type { Workflow } from "../schema/workflow.ts";
import { ValueError } from "../value-error.ts";
import type { Report } from "./report.ts";

type Fields = Pick<Workflow, "concurrency" | "debounce" | "schedule" | "input_schema">;

/** A key is read before any step runs, so the input is all that it can see. */
export function checkFlowControl(workflow: Fields, names: StepNames, report: Report): void {
  for (const { path, value } of keySitesOf(workflow)) {
    const references = referencesIn([{ path, value }], names);
    const foreign = references.find(({ root }) => root !== "input");
    if (foreign) {
      const fix = 'A key reads only the input, as in "@input.account".';
      report.error(path, `"${shorten(foreign.source, 200)}" has no value before the execution starts. ${fix}`);
    } else if (references.length === 0) {
      const fix = 'To count each value by itself, write a reference such as "@input.account".';
      report.warn(
        path,
        `"${shorten(value, 200)}" is text, so all executions of this workflow have the same key. ${fix}`,
      );
    } else checkScheduledKey(workflow, value, formatPath(path), report);
  }
}

/** At a tick, there is no caller to give the error to. */
function checkScheduledKey({ schedule, input_schema = {} }: Fields, key: string, place: string, report: Report): void {
  if (!schedule) return;
  try {
    resolveKey(key, fillDefaults(input_schema, schedule.input ?? input_schema.default ?? {}), place);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    report.error(["schedule", "input"], `A scheduled run's input does not fit ${error.message}`);
  }
}
