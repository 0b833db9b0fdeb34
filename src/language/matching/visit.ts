import type { JsonObject, Path } from "../../basics/json.ts";
import { numericValue } from "../../basics/long-integers.ts";
import type { Budget } from "./budget.ts";

/** Why a value does not fit. The reason is put into words only if it is shown. */
export interface Fault {
  path: Path;
  reason: () => string;
}

/** A message names no more, so the search ends there. */
export const MAX_FAULTS = 5;

/** One schema being applied to one value, as its keywords see it. */
export interface Visit {
  readonly schema: JsonObject;
  readonly budget: Budget;
  readonly faults: Fault[];
  /** The keys or indexes that some keyword has covered. Kept only if an `unevaluated…` keyword will ask. */
  readonly covered: Set<string | number> | undefined;
  fault(reason: () => string): void;
  /** Applies a schema to the value, and leaves it to the caller what follows from that. */
  attempt(schema: unknown): Visit;
  /** Takes over the faults of an attempt, and what it covered. */
  adopt(attempt: Visit): void;
  /** Applies a schema to a member of the value. Answers whether to look for more faults. */
  descend(schema: unknown, key: string | number, member: unknown): boolean;
  fits(schema: unknown, member: unknown): boolean;
  matches(pattern: string, text: string): boolean;
}

/** A keyword that bounds a number or a count. One of another type is ignored. */
export function boundOf(keyword: unknown, otherwise: number): number | bigint {
  return numericValue(keyword) ?? otherwise;
}
