import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { nextTick } from "../../../src/language/analysis/next-tick.ts";
import { formatProblem } from "../../../src/language/validation/report.ts";
import { validateWorkflow } from "../../../src/language/validation/workflow.ts";

const errorsOf = (schedule, more = {}) => validateWorkflow({ title: "T", schedule, ...more }).errors.map(formatProblem);

test("the example of the manual is valid", () => {
  const [, example = ""] = /^```json\n(.*?)^```/ms.exec(readFileSync("docs/guides/schedules.md", "utf8")) ?? [];
  expect(validateWorkflow(JSON.parse(example))).toMatchObject({ workflow: { schedule: {} }, errors: [], warnings: [] });
});

test.each([
  [{}, /^schedule.cron: This field is required/],
  [{ cron: "* * *" }, /^schedule.cron: .*six fields/],
  [{ cron: "61 * * * *" }, /^schedule.cron: .*minute: 61/],
  [{ cron: "Jan 1 2030 00:00 UTC" }, /^schedule.cron: .*is no cron/],
  [{ cron: "0 0 30 2 *" }, /^schedule.cron: .*never fires/],
  [{ cron: "* * * 31 4 *" }, /^schedule.cron: .*never fires/],
  [{ cron: "0 0 29 2 *", timezone: "Mars/Olympus" }, /^schedule.timezone: .*IANA/],
])("%j is refused", (schedule, message) => {
  expect(errorsOf(schedule)).toEqual([expect.stringMatching(message)]);
});

test("the input must fit input_schema, once its defaults are filled in", () => {
  const requiring = (n) => ({ input_schema: { type: "object", properties: { n }, required: ["n"] } });
  const cron = "0 * * * *";
  expect(errorsOf({ cron }, requiring({ default: 1 }))).toEqual([]);
  expect(errorsOf({ cron }, requiring({}))).toEqual([expect.stringMatching(/^schedule.input: .*"n"/)]);
  expect(errorsOf({ cron, input: { n: "1" } }, requiring({ type: "number" }))).toHaveLength(1);
});

test.each([
  ["*/20 * * * * *", undefined, "01-01T00:00:00.500", ["01-01T00:00:20", "01-01T00:00:40"]],
  ["0 9 * * MON", "Asia/Kathmandu", "01-01T00:00", ["01-04T03:15", "01-11T03:15"]],
  ["30 2 * * *", "Europe/Berlin", "03-27T12:00", ["03-28T01:00", "03-29T00:30"]],
  ["15,45 2 * * *", "Europe/Berlin", "03-27T12:00", ["03-28T01:00", "03-29T00:15"]],
  ["0 2,3 * * *", "Europe/Berlin", "03-27T12:00", ["03-28T01:00", "03-29T00:00"]],
  ["15,45 2 * * *", "Europe/Berlin", "10-30T12:00", ["10-31T00:15", "10-31T00:45", "11-01T01:15"]],
  ["30 2 * * *", "Europe/Berlin", "10-31T01:10", ["11-01T01:30"]],
  ["30 2 * * *", "America/New_York", "03-13T12:00", ["03-14T07:00", "03-15T06:30"]],
  ["30 1 * * *", "America/New_York", "11-06T12:00", ["11-07T05:30", "11-08T06:30"]],
  ["15 2 * * *", "Australia/Lord_Howe", "10-02T00:00", ["10-02T15:30", "10-03T15:15"]],
  ["30 * * * *", "Europe/Berlin", "03-28T00:00", ["03-28T00:30", "03-28T01:30", "03-28T02:30"]],
  ["30 * * * *", "Europe/Berlin", "10-31T00:00", ["10-31T00:30", "10-31T01:30", "10-31T02:30"]],
])("%s in %s, from %s UTC in 2027, ticks at %j", (cron, timezone, from, ticks) => {
  const time = (text) => Date.parse(`2027-${text}Z`);
  const found = [from, ...ticks.slice(0, -1)].map((after) => nextTick({ cron, timezone }, time(after)));
  expect(found).toEqual(ticks.map(time));
});
