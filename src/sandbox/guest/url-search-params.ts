import { ask } from "./host.ts";

type Pair = [name: string, value: string];

/** Fills `params` from a URL's query, and has it report each later change. */
export let attach: (params: URLSearchParams, query: string, onChange: () => void) => void;

/** The standard `URLSearchParams`. */
export class URLSearchParams {
  #pairs: Pair[];
  #onChange: (() => void) | undefined;

  static {
    attach = (params, query, onChange) => {
      params.#pairs = parse(query);
      params.#onChange = onChange;
    };
  }

  constructor(init: unknown = "") {
    if (typeof init !== "object" || init === null) this.#pairs = parse(toText(init ?? ""));
    else if (Symbol.iterator in init) this.#pairs = Array.from(init as Iterable<Iterable<unknown>>, toPair);
    else this.#pairs = Object.entries(init).map(toPair);
  }

  get size(): number {
    return this.#pairs.length;
  }

  get(name: unknown): string | null {
    return this.#pairs.find(matcher(name))?.[1] ?? null;
  }

  getAll(name: unknown): string[] {
    return this.#pairs.filter(matcher(name)).map(([, value]) => value);
  }

  has(name: unknown, value?: unknown): boolean {
    return this.#pairs.some(matcher(name, value));
  }

  append(name: unknown, value: unknown): void {
    this.#pairs.push(toPair([name, value]));
    this.#onChange?.();
  }

  set(name: unknown, value: unknown): void {
    const first = this.#pairs.findIndex(matcher(name));
    this.delete(name);
    this.#pairs.splice(first < 0 ? this.size : first, 0, toPair([name, value]));
  }

  delete(name: unknown, value?: unknown): void {
    const matches = matcher(name, value);
    this.#pairs = this.#pairs.filter((pair) => !matches(pair));
    this.#onChange?.();
  }

  sort(): void {
    this.#pairs.sort(([left], [right]) => (left < right ? -1 : Number(left > right)));
    this.#onChange?.();
  }

  forEach(visit: (value: string, name: string, params: URLSearchParams) => void, self?: unknown): void {
    for (const [name, value] of this) visit.call(self, value, name, this);
  }

  *entries(): Generator<Pair> {
    for (let index = 0, pair = this.#pairs[0]; pair; pair = this.#pairs[++index]) yield [...pair];
  }

  *keys(): Generator<string> {
    for (const [name] of this) yield name;
  }

  *values(): Generator<string> {
    for (const [, value] of this) yield value;
  }

  [Symbol.iterator](): Generator<Pair> {
    return this.entries();
  }

  get [Symbol.toStringTag](): string {
    return "URLSearchParams";
  }

  toString(): string {
    return this.#pairs.map((pair) => pair.map(encode).join("=")).join("&");
  }
}

function toText(value: unknown): string {
  return `${value}`.toWellFormed();
}

function toPair(entry: Iterable<unknown>): Pair {
  const items = [...entry];
  if (items.length !== 2) throw new TypeError("Each entry of a URLSearchParams needs a name and a value.");
  return [toText(items[0]), toText(items[1])];
}

function matcher(name: unknown, value?: unknown): (pair: Pair) => boolean {
  const wanted = toPair([name, value]);
  return (pair) => pair[0] === wanted[0] && (value === undefined || pair[1] === wanted[1]);
}

function parse(query: string): Pair[] {
  const fields = query.replace(/^\?/, "").split("&").filter(Boolean);
  return fields.map((field) => {
    const [name = "", ...value] = field.split("=");
    return [decode(name), decode(value.join("="))];
  });
}

function decode(text: string): string {
  return /[%+]/.test(text) ? ask("decodeQueryPart", [text]) : text;
}

function encode(text: string): string {
  const percent = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(text)
    .replace(/[!'()~]/g, percent)
    .replaceAll("%20", "+");
}
