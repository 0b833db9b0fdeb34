import { formatCount } from "../limits.ts";
import { ValueError } from "../value-error.ts";

/** Enough to go through the largest value once, and about a second of work. */
const STEPS = 60_000_000;

/** The work that applying one schema to one value may take. It is counted, because a Worker's clock stands still. */
export class Budget {
  #left = STEPS;

  /** @throws ValueError once it is used up. */
  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left >= 0) return;
    throw new ValueError(
      `Applying the schema takes more than the limit of ${formatCount(STEPS)} steps. Simplify its patterns, alternatives or defaults.`,
    );
  }
}
