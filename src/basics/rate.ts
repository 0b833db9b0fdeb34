/**
 * The rule of a rate: no stretch of `perMs` holds more than `calls` calls. It is a sliding window over a log of the
 * calls made, which its caller keeps.
 */

export interface Rate {
  calls: number;
  perMs: number;
}

/** Recent calls, oldest first: how many were made, at the latest by when. */
export type CallLog = readonly (readonly [at: number, count: number])[];

/** Calls within one slice of `perMs` share an entry, so a log is as small for a million calls as for fifty. */
const SLICES = 50;

/** The log with a call made at `now`, and without the calls that count no more. */
export function logCall({ perMs }: Rate, log: CallLog, now: number): CallLog {
  const recent = log.filter(([at]) => at + perMs > now);
  const sliceOf = (at: number): number => Math.floor((at * SLICES) / perMs);
  const last = recent.at(-1);
  if (!last || sliceOf(last[0]) < sliceOf(now)) return [...recent, [now, 1]];
  return recent.with(-1, [Math.max(last[0], now), last[1] + 1]);
}

/**
 * The earliest time for a further call, which may be in the past. `reserved` calls have been allowed and not yet made.
 * If they alone fill the rate, the time depends on when they are made, and the answer is `undefined`.
 *
 * @example nextCallAt({ calls: 2, perMs: 1000 }, [[100, 1], [400, 1]], 0) // 1100
 */
export function nextCallAt({ calls, perMs }: Rate, log: CallLog, reserved: number): number | undefined {
  let room = calls - reserved;
  if (room <= 0) return undefined;
  for (const [at, count] of log.toReversed()) {
    room -= count;
    if (room <= 0) return Math.ceil(at + perMs);
  }
  return 0;
}
