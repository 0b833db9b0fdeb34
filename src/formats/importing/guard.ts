import type { Condition } from "../../language/schema/condition.ts";

/** Conditions, each as its JSON, with the answer that each must give. */
type Term = ReadonlyMap<string, boolean>;

/** When a point of a workflow is reached: if any one of the terms holds. */
export type Guard = readonly Term[];

export const ALWAYS: Guard = [new Map()];
export const NEVER: Guard = [];

export function provided(guard: Guard, condition: Condition, answer = true): Guard {
  const key = JSON.stringify(condition);
  return guard.filter((term) => term.get(key) !== !answer).map((term) => new Map(term).set(key, answer));
}

/** The union, in few words: arms that meet again cancel the condition that parted them. */
export function either(a: Guard, b: Guard): Guard {
  if (a.length === 0 || b.length === 0) return [...a, ...b];
  let terms = [...a, ...b];
  // The newest first: they are the long ones, and once they are short the others are quick to test.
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
    const parts = all.filter((part) => !all.some((other) => goesWithoutSaying(part, other)));
    return parts.length === 1 && parts[0] ? parts[0] : { all: parts };
  });
  return options.length === 1 && options[0] ? options[0] : { any: options };
}

/** What equals one constant differs from every other. */
function goesWithoutSaying(part: Condition, given: Condition): boolean {
  if (!("neq" in part && "eq" in given) || part.ref !== given.ref) return false;
  return part.neq !== given.eq && !`${part.neq}${given.eq}`.includes("@");
}

function negated(condition: Condition): Condition {
  if ("not" in condition) return condition.not;
  if ("eq" in condition) return { ref: condition.ref, neq: condition.eq };
  if ("neq" in condition) return { ref: condition.ref, eq: condition.neq };
  return { not: condition };
}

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
  const isDisputed = ([key, answer]: [string, boolean]): boolean => {
    const other = answers.get(key);
    answers.set(key, answer);
    return other === !answer;
  };
  const [disputed] = guard.flatMap((term) => [...term]).find(isDisputed) ?? [];
  if (disputed === undefined) return false;
  return [true, false].every((answer) => alwaysHolds(assuming(guard, new Map([[disputed, answer]]))));
}
