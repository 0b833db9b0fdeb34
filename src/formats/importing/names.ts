import { findMentions, RESERVED_NAMES } from "../../language/references/parse.ts";

/** Hands out step names that are unique, and that a reference can spell. */
export class Names {
  readonly #taken = new Set([...RESERVED_NAMES, "secrets"]);

  /** Reserves every word that follows an `@` in `source`: a step of that name would turn the text into a reference. */
  constructor(source: unknown) {
    for (const piece of JSON.stringify(source).match(/@[^@]*/g) ?? []) {
      for (const { root } of findMentions(piece, new Set())) this.#taken.add(root);
      this.#taken.add(piece.match(/^@([\p{L}\p{M}\p{N}_-]*)/u)?.[1] ?? "");
    }
  }

  claim(wanted: string): string {
    const words = wanted.slice(0, 80).match(/[\p{L}\p{M}\p{N}_]+(?:-[\p{L}\p{M}\p{N}_]+)*/gu) ?? ["step"];
    const base = words.join("_").replace(/^\p{N}/u, "step_$&");
    let name = base;
    for (let count = 2; this.#taken.has(name); count++) name = `${base}_${count}`;
    this.#taken.add(name);
    return name;
  }
}
