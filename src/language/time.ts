import { shorten } from "../basics/json.ts";
import { LIMITS } from "./limits.ts";
import { ValueError } from "./value-error.ts";

const NUMBER = /^\d+(\.\d+)?$/;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** Milliseconds, given as a number or as its digits. @throws ValueError */
export function readDuration(value: unknown): number {
  const ms = asNumber(value);
  if (ms !== undefined && ms >= 0 && ms <= LIMITS.waitMs) return ms;
  throw new ValueError(
    `sleepMs is ${quote(value)}. Expected a number of milliseconds, from 0 to the limit of one year.`,
  );
}

/** Epoch milliseconds, given as such or as an ISO time. One without an offset is in UTC. @throws ValueError */
export function readTime(value: unknown): number {
  const [, date, time = "00:00", offset = "Z"] = (typeof value === "string" && ISO_TIME.exec(value.trim())) || [];
  const ms = date ? Date.parse(`${date}T${time}${offset.length === 3 ? `${offset}:00` : offset}`) : asNumber(value);
  if (ms !== undefined && !Number.isNaN(ms)) return ms;
  throw new ValueError(
    `sleepUntil is ${quote(value)}. Expected a time such as "2030-01-31T09:00:00Z", or epoch milliseconds.`,
  );
}

function asNumber(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "string" && NUMBER.test(value.trim()) ? Number(value) : undefined;
}

function quote(value: unknown): string {
  return value === undefined ? "missing" : shorten(JSON.stringify(value), 60);
}
