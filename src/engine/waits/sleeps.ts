import { shorten } from "../../basics/json.ts";
import { LIMITS } from "../../language/limits.ts";
import { resolve, type Scope } from "../../language/references/resolve.ts";
import type { SleepAction } from "../../language/schema/action.ts";
import { readDuration, readTime } from "../../language/time.ts";
import { ValueError } from "../../language/value-error.ts";

/** When a sleep that starts `now` is over. @throws ValueError */
export function endOfSleep(action: SleepAction, scope: Scope, now: number): number {
  const relative = "sleepMs" in action;
  const given = resolve(relative ? action.sleepMs : action.sleepUntil, scope);
  const end = relative ? now + readDuration(given) : readTime(given);
  if (end - now <= LIMITS.waitMs) return Math.ceil(Math.max(end, now));
  throw new ValueError(`A sleep can last one year at most, and ${shorten(JSON.stringify(given), 60)} is further off.`);
}
