/** Seeded chance (mulberry32): one seed always gives one run. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = hash(seed);
  }

  /** A whole number from 0 up to, and not including, `limit`. */
  below(limit: number): number {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return Math.floor((((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32) * limit);
  }

  percent(chance: number): boolean {
    return this.below(100) < chance;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)] as T;
  }

  /** One of the choices, `chance` times in a hundred. */
  maybe<T>(chance: number, choices: readonly T[]): T | undefined {
    return this.percent(chance) ? this.pick(choices) : undefined;
  }
}

/** FNV-1a of the JSON. */
export function hash(...values: unknown[]): number {
  const text = JSON.stringify(values);
  let bits = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) bits = Math.imul(bits ^ text.charCodeAt(at), 0x01000193);
  return (bits ^ (bits >>> 16)) >>> 0;
}
