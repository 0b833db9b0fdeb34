import { numericValue } from "../../basics/exact-json/long-integers.ts";
import type { JsonObject, Path } from "../../basics/json.ts";
import type { Budget } from "./budget.ts";

/** Why a value does not fit. The reason is a function, because most faults of alternatives are never shown. */
export interface Fault {
  path: Path;
  reason: () => string;
}

/** An error message lists at most this many faults, so matching stops when it has found them. */
export const MAX_FAULTS = 5;

/** One schema being applied to one value, as its keywords see it. */
export interface Visit {
  readonly schema: JsonObject;
  readonly budget: Budget;
  readonly faults: Fault[];
  /** The keys or indexes that some keyword has evaluated. Tracked only if an `unevaluated…` keyword needs them. */
  readonly evaluated: Set<string | number> | undefined;
  fault(reason: () => string): void;
  /** Applies another schema to the same value. Its faults count only if the caller passes the result to `merge`. */
  attempt(schema: unknown): Visit;
  /** Adds the faults and the evaluated keys of an attempt to this visit. */
  merge(attempt: Visit): void;
  /** Applies a schema to an item or property of the value. Returns false once enough faults are found. */
  descend(schema: unknown, key: string | number, member: unknown): boolean;
  fits(schema: unknown, member: unknown): boolean;
  matches(pattern: string, text: string): boolean;
}

/** The value of a keyword such as `minimum` or `maxItems`, or `otherwise` if it is absent or not a number. */
export function boundOf(keyword: unknown, otherwise: number): number | bigint {
  return numericValue(keyword) ?? otherwise;
}
