import { type JsonObject, shorten } from "../../basics/json.ts";
import { clockOf, nextTick } from "../analysis/next-tick.ts";
import { fillDefaults, findMismatch } from "../json-schema/json-schema.ts";
import type { Schedule } from "../schema/workflow.ts";
import { ValueError } from "../value-error.ts";
import type { Report } from "./report.ts";

/** A cron has no year, so any fixed day will do to learn whether it ever fires. This keeps validation pure. */
const ANY_DAY = Date.UTC(2026, 0, 1);

/** Reports what would keep a schedule from starting runs: at a tick, there is no caller to give the error to. */
export function checkSchedule({ cron, timezone, input }: Partial<Schedule>, schema: JsonObject, report: Report): void {
  const check = (field: keyof Schedule, read: () => unknown): void => {
    try {
      read();
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      report.error(["schedule", field], error.message);
    }
  };
  check("cron", () => {
    if (cron === undefined || nextTick({ cron }, ANY_DAY) !== undefined) return;
    throw new ValueError(`"${shorten(cron, 60)}" never fires. Choose a day that its months have.`);
  });
  if (timezone !== undefined) check("timezone", () => clockOf(timezone));

  check("input", () => {
    const mismatch = findMismatch(schema, fillDefaults(schema, input ?? schema.default ?? {}), "input");
    if (mismatch) throw new ValueError(`A scheduled run's input does not fit input_schema. ${mismatch}`);
  });
}
