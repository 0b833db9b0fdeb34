import { byteLength, formatBytes, MB } from "../basics/bytes.ts";
import { ValueError } from "./value-error.ts";

export const LIMITS = {
  /** Those inside blocks count too. */
  steps: 1_000,
  blockDepth: 8,
  workflowBytes: 1.5 * MB,
  /** Each `@` in a workflow may be a reference, which takes a hundred times its size once it is parsed. */
  atSigns: 100_000,
  /** An input, a signal's payload or a step's output. */
  valueBytes: 8 * MB,
  requestBytes: 10 * MB,
  nesting: 100,
  forEachItems: 10_000,
  loopIterations: 1_000,
  /** The items and loop iterations of all steps of one execution. Each takes about 1 KB while it is read back. */
  iterations: 50_000,
  rateCalls: 10_000,
  signalKeyLength: 500,
  /** Under one signal name and key: the open waits, the signals kept, and the idempotency keys remembered. */
  keyedWaits: 10_000,
  keyedSignals: 1_000,
  keyedSignalBytes: 32 * MB,
  keyedSignalMs: 3_600_000,
  keyedReceipts: 10_000,
  keyedReceiptMs: 3 * 24 * 3_600_000,
  /** The shortest time between two reminders. */
  remindEveryMs: 1_000,
  remindersOfWait: 100,
  /** Of all the waits of one execution. */
  reminders: 10_000,
  stateNames: 32,
  stateValueBytes: MB / 8,
  onceKeyLength: 500,
  /** The items that all `onceBy` steps of one workflow remember. */
  doneItems: 100_000,
  workflowDepth: 16,
  /** Those that wait for a place, for one workflow and key. */
  queuedExecutions: 10_000,
  /** The outside calls that one execution has under way. */
  callsAtOnce: 250,
  callMs: 14 * 60_000,
  waitMs: 366 * 24 * 3_600_000,
} as const;

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function tooLarge(what: string, size: string, limit: number = LIMITS.valueBytes): ValueError {
  return new ValueError(`${what} is ${size}; the limit is ${formatBytes(limit)}.`);
}

/**
 * The JSON text of a value that is within the limits on size and nesting.
 * @throws ValueError naming `what`, the limit and the size seen.
 */
export function serialize(value: unknown, what: string, limit: number = LIMITS.valueBytes): string {
  checkBulk(value, what, limit);
  const json = JSON.stringify(value) ?? "null";
  const bytes = byteLength(json);
  if (bytes > limit) throw tooLarge(what, formatBytes(bytes), limit);
  return json;
}

/**
 * Checks nesting, and roughly the size, without making text: a value that holds one large part many times
 * would fill memory as JSON. Returns that rough size.
 * @throws ValueError
 */
export function checkBulk(value: unknown, what: string, limit: number): number {
  let leastBytes = 0;
  const visit = (part: unknown, depth: number): void => {
    leastBytes += typeof part === "string" ? part.length + 2 : 1;
    if (leastBytes > 2 * limit) throw tooLarge(what, `over ${formatBytes(leastBytes)}`, limit);
    if (typeof part !== "object" || part === null) return;
    if (depth > LIMITS.nesting)
      throw new ValueError(`${what} is nested deeper than the limit of ${LIMITS.nesting} levels.`);
    if (Array.isArray(part)) {
      for (const item of part) visit(item, depth + 1);
      return;
    }
    for (const [key, item] of Object.entries(part)) {
      leastBytes += key.length;
      visit(item, depth + 1);
    }
  };
  visit(value, 1);
  return leastBytes;
}
