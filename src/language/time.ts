import { shorten } from "../basics/json.ts";
import { LIMITS } from "./limits.ts";
import { ValueError } from "./value-error.ts";

const NUMBER = /^\d+(\.\d+)?$/;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;
/**
 * March 1973, which as seconds is the year 5138: a smaller number is in seconds. One that falls before 1973 even then
 * is a duration, a year or a date without its hyphens.
 */
const EARLIEST_EPOCH_MS = 1e11;

/** Milliseconds, given as a number or as its digits. @throws ValueError */
export function readDuration(value: unknown): number {
  const ms = asNumber(value);
  if (ms !== undefined && ms >= 0 && ms <= LIMITS.waitMs) return ms;
  throw new ValueError(
    `sleepMs is ${quote(value)}. Expected a number of milliseconds, from 0 to the limit of one year.`,
  );
}

/** Epoch milliseconds, given as such, in seconds or as an ISO time. One without an offset is in UTC. @throws ValueError */
export function readTime(value: unknown): number {
  const refusal = (reason: string): ValueError => new ValueError(`sleepUntil is ${quote(value)}. ${reason}`);
  const expected = 'Expected a time such as "2030-01-31T09:00:00Z", or epoch seconds or milliseconds.';
  const epoch = asNumber(value);
  if (epoch !== undefined) {
    if (epoch === 0 || epoch >= EARLIEST_EPOCH_MS) return epoch;
    if (epoch * 1000 >= EARLIEST_EPOCH_MS) return epoch * 1000;
    throw refusal(`${expected} For a duration, use sleepMs.`);
  }

  const [, date, time = "00:00", offset = "Z"] = (typeof value === "string" && ISO_TIME.exec(value.trim())) || [];
  if (!date) throw refusal(expected);
  // Date.parse takes 30 February for a day in March.
  if (!new Date(date).toJSON()?.startsWith(date)) throw refusal("There is no such day. The order is year-month-day.");
  const ms = Date.parse(`${date}T${time}${offset.length === 3 ? `${offset}:00` : offset}`);
  if (Number.isNaN(ms)) throw refusal("There is no such time of day, or no such offset.");
  return ms;
}

function asNumber(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" && NUMBER.test(value.trim()) ? Number(value) : undefined;
}

function quote(value: unknown): string {
  return value === undefined ? "missing" : shorten(JSON.stringify(value), 60);
}
