import { isObject, type JsonObject, type Path, shorten } from "../../basics/json.ts";
import type { Flow } from "./flow.ts";
import { ALWAYS } from "./guard.ts";
import { type Part, type Ref, reference, render } from "./template.ts";

export const PLACEHOLDER = /\{\{([^{}]+)\}\}/g;

/** What the inside of a `{{…}}` stands for, if anything. */
export type PlaceholderResolver = (inside: string) => Ref | undefined;

/** @example splitPath("order.items[0].id") // ["order", "items", "0", "id"] */
export function splitPath(text: string): [string, ...Path] | undefined {
  const [name, ...keys] = text.split(/[.[\]]+/).filter(Boolean);
  return name && /^[\p{L}_][\p{L}\p{N}_-]*(\.[\p{L}\p{N}_-]+|\[\d+\])*$/u.test(text) ? [name, ...keys] : undefined;
}

/** Turns `{{placeholders}}` into references, and keeps all other text as text. */
export class Placeholders {
  readonly #flow: Flow;
  readonly #resolve: PlaceholderResolver;

  /** By default a placeholder is a variable, or a path into one. */
  constructor(flow: Flow, resolve?: PlaceholderResolver) {
    this.#flow = flow;
    this.#resolve =
      resolve ??
      ((inside) => {
        const [name, ...keys] = splitPath(inside) ?? [];
        return name === undefined ? undefined : flow.variables.read(name, keys);
      });
  }

  text(template: string): string {
    const parts: Part[] = [];
    let literal = "";
    for (const [index, piece] of template.split(PLACEHOLDER).entries()) {
      const ref = index % 2 === 1 ? this.#resolve(piece.trim()) : undefined;
      if (ref) {
        parts.push(...this.#before(literal), ref);
        literal = "";
      } else if (index % 2 === 1) {
        this.#flow.source.warn(`"{{${shorten(piece, 60)}}}" names no value, so it stays text.`);
        literal += `{{${piece}}}`;
      } else literal += piece;
    }
    return render(literal ? [...parts, literal] : parts);
  }

  /** Converts the strings at any depth. `whole` may claim a string that is a reference in some other notation. */
  object(object: JsonObject = {}, whole?: PlaceholderResolver): JsonObject {
    const visit = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.map(visit);
      if (isObject(value)) return this.object(value, whole);
      if (typeof value !== "string") return value;
      const ref = whole?.(value);
      return ref ? reference(ref) : this.text(value);
    };
    for (const key of Object.keys(object).filter((key) => key.match(PLACEHOLDER))) {
      this.#flow.source.warn(`The key "${shorten(key, 60)}" stays as it is: references are read in values only.`);
    }
    return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, visit(value)]));
  }

  /**
   * The text before a reference. A final `@`, as in `{{user}}@{{host}}`, would escape it, so a code step supplies that.
   */
  #before(literal: string): Part[] {
    let end = literal.length;
    while (literal[end - 1] === "@") end--;
    const parts: Part[] = end > 0 ? [literal.slice(0, end)] : [];
    if (end === literal.length) return parts;
    return [...parts, this.#flow.compute("at_sign", `() => "${literal.slice(end)}"`, {}, ALWAYS)];
  }
}
