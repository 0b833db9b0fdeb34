import type { AST } from "@eslint-community/regexpp";
import type { Budget } from "./budget.ts";
import { parsePattern } from "./parse-pattern.ts";

/** A state of the automaton: it consumes a character, asserts something of the position, or else only branches. */
interface State {
  consumes: ((codePoint: number) => boolean) | undefined;
  asserts: ((text: string, at: number) => boolean) | undefined;
  /** The following states, built on first use so that `{1,65535}` costs only as many as the text reaches. */
  next: State[] | (() => State[]);
  visitedIn: number;
}

type Direction = 1 | -1;

/** In steps of the budget. What stays in memory is priced high, so that the budget bounds memory too. */
const COST = { sourceCharacter: 200, state: 300, classCharacter: 2000 };
const WORD = /\w/;

/**
 * A regular expression that follows every way through at once (Thompson's method), where JavaScript's own tries them
 * one by one and may never finish. The time is linear in the text, but for lookarounds, which the budget bounds.
 */
export class Pattern {
  readonly #budget: Budget;
  readonly #classes = new Map<string, (codePoint: number) => boolean>();
  readonly #end: State;
  readonly #start: State;
  readonly #anchored: boolean;
  #rounds = 0;

  /** @throws ValueError */
  constructor(source: string, budget: Budget) {
    const { alternatives } = parsePattern(source);
    budget.spend(source.length * COST.sourceCharacter);
    this.#budget = budget;
    this.#end = this.#state([]);
    this.#start = this.#either(alternatives, this.#end, 1);
    this.#anchored = alternatives.every(({ elements }) => elements[0]?.raw === "^");
  }

  /** @throws ValueError if the budget runs out. */
  test(text: string): boolean {
    return this.#reachesEnd(this.#start, text, 0, 1, this.#anchored);
  }

  #reachesEnd(start: State, text: string, from: number, direction: Direction, anchored: boolean): boolean {
    let here = [start];
    let ahead: State[] = [];
    for (let at = from; here.length > 0; ) {
      const round = ++this.#rounds;
      const codePoint = direction === 1 ? text.codePointAt(at) : codePointBefore(text, at);
      for (let state = here.pop(); state; state = here.pop()) {
        this.#budget.spend(1);
        if (state === this.#end) return true;
        if (state.visitedIn === round) continue;
        state.visitedIn = round;
        if (state.consumes && (codePoint === undefined || !state.consumes(codePoint))) continue;
        if (state.asserts && !state.asserts(text, at)) continue;
        if (typeof state.next === "function") state.next = state.next();
        for (const next of state.next) (state.consumes ? ahead : here).push(next);
      }
      if (codePoint === undefined) break;
      if (!anchored) ahead.push(start);
      at += direction * (codePoint > 0xffff ? 2 : 1);
      [here, ahead] = [ahead, here];
    }
    return false;
  }

  #state(next: State["next"], { consumes, asserts }: Partial<State> = {}): State {
    this.#budget.spend(COST.state);
    return { consumes, asserts, next, visitedIn: 0 };
  }

  #either(alternatives: AST.Alternative[], next: State, direction: Direction): State {
    const chain = ({ elements }: AST.Alternative): State =>
      (direction === 1 ? elements.toReversed() : elements).reduce(
        (after, element) => this.#element(element, after, direction),
        next,
      );
    return this.#state(() => alternatives.map(chain));
  }

  #element(element: AST.Element, next: State, direction: Direction): State {
    if (element.type === "Quantifier") return this.#repeat(element, 0, next, direction);
    if (element.type === "Assertion") return this.#state([next], { asserts: this.#assertion(element) });
    if ("alternatives" in element) return this.#either(element.alternatives, next, direction);
    if (element.type === "Character") return this.#state([next], { consumes: (found) => found === element.value });
    return this.#state([next], { consumes: this.#characterClass(element.raw) });
  }

  #repeat(quantifier: AST.Quantifier, done: number, next: State, direction: Direction): State {
    const { min, max, element } = quantifier;
    if (done === max) return next;
    const fork: State = this.#state(() => {
      const after = done >= min && max === Infinity ? fork : this.#repeat(quantifier, done + 1, next, direction);
      const again = this.#element(element, after, direction);
      return done < min ? [again] : [again, next];
    });
    return fork;
  }

  #assertion(assertion: AST.Assertion): State["asserts"] {
    if ("alternatives" in assertion) {
      const direction = assertion.kind === "lookahead" ? 1 : -1;
      const start = this.#either(assertion.alternatives, this.#end, direction);
      return (text, at) => this.#reachesEnd(start, text, at, direction, true) !== assertion.negate;
    }
    if (assertion.kind === "word") {
      return (text, at) => (WORD.test(text.charAt(at - 1)) !== WORD.test(text.charAt(at))) !== assertion.negate;
    }
    return assertion.kind === "start" ? (_, at) => at === 0 : (text, at) => at === text.length;
  }

  /** A class matches one character and cannot backtrack, so JavaScript's own engine is safe for it. */
  #characterClass(source: string): (codePoint: number) => boolean {
    const known = this.#classes.get(source);
    if (known) return known;
    this.#budget.spend(COST.classCharacter * source.length);
    const native = new RegExp(source, "u");
    const ascii: boolean[] = [];
    const consumes = (codePoint: number): boolean => {
      if (codePoint > 0x7f) return native.test(String.fromCodePoint(codePoint));
      ascii[codePoint] ??= native.test(String.fromCodePoint(codePoint));
      return ascii[codePoint];
    };
    this.#classes.set(source, consumes);
    return consumes;
  }
}

function codePointBefore(text: string, at: number): number | undefined {
  const pair = text.codePointAt(at - 2) ?? 0;
  return pair > 0xffff ? pair : text.codePointAt(at - 1);
}
