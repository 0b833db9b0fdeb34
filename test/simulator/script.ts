/** What the outside answers. Each answer is a function of what was asked, so a wrong input shows in the result. */
import { isObject } from "../../src/basics/json.ts";
import { hash } from "./random.ts";

/** An output without its wrapping and its times. */
export type Gist = number | null | Gist[];

/** Conditions test whether a number, from 0 to 99, is below these. */
export const BELOW = { when: 60, until: 40, verify: 85, bail: 50 };
export const MAX_ITERATIONS = 3;
export const BACKOFF_MS = 100;
/** The gist of an error. That of a `forEach` step's is the indexes of its failed items. */
export const FAILED = -1;

export function gistOf(value: unknown): Gist {
  if (Array.isArray(value)) return value.map(gistOf);
  if (isObject(value) && "message" in value)
    return Array.isArray(value.items) ? value.items.map(({ index }) => index) : FAILED;
  if (isObject(value)) return gistOf(value.all ?? value.body ?? value.payload ?? value.data ?? value.n);
  return typeof value === "number" ? value : null;
}

export function answerTo(step: string, index: number, seen: Gist = null): number {
  return hash(step, index, seen) % 100;
}

export function transform(answer: number): number {
  return 99 - answer;
}

/** Whether a `verify` action accepts an output, and whether an undo or a notice works. */
export function passes(step: string, output: Gist): boolean {
  return hash(step, output) % 100 < BELOW.verify;
}
