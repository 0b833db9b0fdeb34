import { formatCount } from "../limits.ts";
import { ValueError } from "../value-error.ts";

/** Enough to check the largest allowed value once. Spending all of it takes about a second. */
const STEPS = 60_000_000;

/**
 * The work that applying one schema to one value may take. It is counted in steps, because a Worker's clock does not
 * advance while code runs.
 */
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
