import { shorten } from "../../basics/json.ts";
import { LIMITS } from "../limits.ts";
import { ValueError } from "../value-error.ts";

/**
 * The text that a signal is sent and awaited under. A number and its digits are the same key.
 * @throws ValueError
 */
export function readSignalKey(given: unknown): string {
  // A larger number has been rounded, and could stand for another key.
  const isExact = typeof given === "number" && Math.abs(given) <= Number.MAX_SAFE_INTEGER;
  if (isExact) return String(given);
  if (typeof given === "string" && given !== "" && given.length <= LIMITS.signalKeyLength) return given;
  const found = given === undefined ? "missing" : shorten(JSON.stringify(given), 60);
  throw new ValueError(
    `The signal's key is ${found}. Give text of 1 to ${LIMITS.signalKeyLength} characters, or a number of up to 15 digits.`,
  );
}
