import { shorten } from "../basics/json.ts";
import { type Diagnostic, ParseError } from "./parsed.ts";

/**
 * Whether a literal is an integer beyond 2^53. Its digits are kept as text, since a rounded id names another record.
 */
export function wouldBeRounded(value: number, written: string): boolean {
  return /^[-+]?\d+$/.test(written) && !Number.isSafeInteger(value);
}

/** @throws ParseError if JSON cannot hold the number. */
export function checkFinite(value: number, written: string, offset: number): void {
  if (Number.isFinite(value)) return;
  throw new ParseError(offset, `${shorten(written, 40)} is not a finite number. If it is text, put it in quotes.`);
}

/** Warns of a number that would be written back as another text, as a postcode, a version or a commit hash would. */
export function checkSpelling(value: number, written: string, offset: number): Diagnostic[] {
  if (String(value) === written) return [];
  const message = `${shorten(written, 40)} is read as the number ${value}. If it is text, put it in quotes.`;
  return [{ offset, message }];
}
