import { Cron } from "croner";
import { shorten } from "../../basics/json.ts";
import type { Schedule } from "../schema/workflow.ts";
import { ValueError } from "../value-error.ts";

const SECOND_MS = 1000;
const DAY_MS = 86_400_000;
const FORM =
  'Expected minute, hour, day, month and weekday, as in "30 9 * * MON-FRI", or six fields with seconds first.';

/** What a zone's clocks show at a moment, as the epoch milliseconds at which UTC shows the same. */
type Clock = (at: number) => number;

/**
 * The first tick later than `after`, in epoch milliseconds, if there is any.
 * A time of day that daylight saving skips fires as the clocks jump, and one that it repeats fires the first time.
 * A cron that fires in every hour keeps its interval across both.
 *
 * @throws ValueError if the cron or the zone cannot be read.
 */
export function nextTick({ cron, timezone = "UTC" }: Schedule, after: number): number | undefined {
  const clock = clockOf(timezone);
  if (cron.trim().split(/\s+/).at(-4) === "*") return parse(cron, timezone).nextRun(new Date(after))?.getTime();

  // Croner drops or doubles ticks when daylight saving changes, so it is given wall-clock times as if they were UTC.
  const times = parse(cron, "UTC");
  for (let shown = times.nextRun(new Date(clock(after))); shown; shown = times.nextRun(shown)) {
    const at = firstReached(shown.getTime(), clock);
    if (at > after) return at;
  }
  return undefined;
}

/** @throws ValueError if there is no such zone. */
export function clockOf(timeZone: string): Clock {
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    return (at) => {
      const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(at)) ?? [];
      return at + (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
    };
  } catch {
    throw new ValueError(`"${shorten(timeZone, 60)}" is no time zone. Expected an IANA name such as "Europe/Berlin".`);
  }
}

function parse(cron: string, timezone: string): Cron {
  const refusal = (cause = ""): ValueError => new ValueError(`"${shorten(cron, 60)}" is no cron. ${cause}${FORM}`);
  // Croner would also take a nickname, a year, or a date with a time.
  if (!/^[^\s:]+(\s+[^\s:]+){4,5}$/.test(cron.trim())) throw refusal();
  try {
    return new Cron(cron.trim(), { timezone });
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw refusal(shorten(cause.replace(/^CronPattern: /, ""), 200).replace(/\.?$/, ". "));
  }
}

/** The first moment at which the clocks show this time, or have jumped past it. */
function firstReached(shown: number, clock: Clock): number {
  const byOffsetAt = (at: number): number => shown - (clock(at) - at);
  const candidates = [byOffsetAt(shown - DAY_MS), byOffsetAt(shown + DAY_MS)];
  let [early, late] = [Math.min(...candidates), Math.max(...candidates)];
  if (clock(early) === shown) return early;
  if (clock(late) === shown) return late;
  while (late - early > SECOND_MS) {
    const middle = early + Math.floor((late - early) / 2 / SECOND_MS) * SECOND_MS;
    if (clock(middle) < shown) early = middle;
    else late = middle;
  }
  return late;
}
