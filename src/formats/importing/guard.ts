import type { Condition } from "../../language/schema/condition.ts";

/** A conjunction: each condition, as its JSON text, with the truth value that it must have. */
type Term = ReadonlyMap<string, boolean>;

/** The condition under which a point of a workflow is reached, in disjunctive normal form: any one term must hold. */
export type Guard = readonly Term[];

export const ALWAYS: Guard = [new Map()];
export const NEVER: Guard = [];

/** `guard`, narrowed to where `condition` has this answer. */
export function provided(guard: Guard, condition: Condition, answer = true): Guard {
  const key = JSON.stringify(condition);
  return guard.filter((term) => term.get(key) !== !answer).map((term) => new Map(term).set(key, answer));
}

/** `a` or `b`, simplified: when both arms of a branch join, the branch's condition drops out. */
export function either(a: Guard, b: Guard): Guard {
  if (a.length === 0 || b.length === 0) return [...a, ...b];
  let terms = [...a, ...b];
  // The last terms are the longest, and shortening them first makes the others quick to test.
  for (const [index, term] of [...terms.entries()].reverse()) {
    const shorter = new Map(term);
    for (const [key, answer] of term) {
      shorter.delete(key);
      if (!implies([shorter], terms)) shorter.set(key, answer);
    }
    terms[index] = new Map([...term].filter(([key]) => shorter.has(key)));
  }
  for (const term of terms) {
    const others = terms.filter((other) => other !== term);
    if (implies([term], others)) terms = others;
  }
  return terms;
}

export function implies(a: Guard, b: Guard): boolean {
  return a.every((term) => alwaysHolds(assuming(b, term)));
}

export function overlaps(a: Guard, b: Guard): boolean {
  return a.some((term) => assuming(b, term).length > 0);
}

export function toCondition(guard: Guard): Condition {
  const options = guard.map((term) => {
    const all = [...term].map(([key, answer]): Condition => (answer ? JSON.parse(key) : negated(JSON.parse(key))));
    const parts = all.filter((part) => !all.some((other) => isImpliedBy(part, other)));
    return parts.length === 1 && parts[0] ? parts[0] : { all: parts };
  });
  return options.length === 1 && options[0] ? options[0] : { any: options };
}

/** Whether `part` adds nothing to `given`, as `x != 2` adds nothing to `x == 1`. */
function isImpliedBy(part: Condition, given: Condition): boolean {
  if (!("neq" in part && "eq" in given) || part.ref !== given.ref) return false;
  return part.neq !== given.eq && !`${part.neq}${given.eq}`.includes("@");
}

function negated(condition: Condition): Condition {
  if ("not" in condition) return condition.not;
  if ("eq" in condition) return { ref: condition.ref, neq: condition.eq };
  if ("neq" in condition) return { ref: condition.ref, eq: condition.neq };
  return { not: condition };
}

/** What is left of `guard` once the conditions in `known` have their answers. */
function assuming(guard: Guard, known: Term): Guard {
  const remaining: Term[] = [];
  for (const term of guard) {
    const settled = [...term.keys()].filter((key) => known.has(key));
    if (settled.some((key) => known.get(key) !== term.get(key))) continue;
    remaining.push(settled.length === 0 ? term : new Map([...term].filter(([key]) => !known.has(key))));
  }
  return remaining;
}

function alwaysHolds(guard: Guard): boolean {
  if (guard.some((term) => term.size === 0)) return true;
  const answers = new Map<string, boolean>();
  const hasBothAnswers = ([key, answer]: [string, boolean]): boolean => {
    const other = answers.get(key);
    answers.set(key, answer);
    return other === !answer;
  };
  const [splitOn] = guard.flatMap((term) => [...term]).find(hasBothAnswers) ?? [];
  if (splitOn === undefined) return false;
  return [true, false].every((answer) => alwaysHolds(assuming(guard, new Map([[splitOn, answer]]))));
}
