import { shorten } from "../basics/json.ts";
import { ParseError, type Remark } from "./parsed.ts";

/**
 * Warns of digits that a number does not keep, as with a long id or a postcode.
 * @throws ParseError if JSON cannot hold the number at all.
 */
export function checkNumber(value: number, written: string, offset: number): Remark[] {
  const found = shorten(written, 40);
  if (!Number.isFinite(value)) {
    throw new ParseError(offset, `${found} is not a finite number. If it is text, put it in quotes.`);
  }
  const losesDigits = /^[-+]?\d+$/.test(written) && String(value) !== written;
  return losesDigits
    ? [{ offset, message: `${found} is read as the number ${value}. If it is text, put it in quotes.` }]
    : [];
}
