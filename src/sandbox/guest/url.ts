import { ask } from "./host.ts";
import { URL_PARTS, type UrlPart } from "./url-parts.ts";
import { attach, URLSearchParams } from "./url-search-params.ts";

type Parts = Record<UrlPart, string>;

/** The standard `URL`. The host parses; this class holds the parts. */
export class URL {
  #parts: Parts;
  #searchParams: URLSearchParams | undefined;
  /** Set while `searchParams` holds changes that the parts lack, so that many appends cost one parse. */
  #stale = false;

  constructor(text: unknown, base?: unknown) {
    const parts = parse(text, base);
    if (!parts) throw new TypeError(`Invalid URL: ${JSON.stringify(`${text}`)}`);
    this.#parts = parts;
  }

  static canParse(text: unknown, base?: unknown): boolean {
    return parse(text, base) !== null;
  }

  static parse(text: unknown, base?: unknown): URL | null {
    return URL.canParse(text, base) ? new URL(text, base) : null;
  }

  static {
    for (const part of URL_PARTS) {
      Object.defineProperty(URL.prototype, part, {
        get(this: URL): string {
          return this.#current()[part];
        },
        set(this: URL, value: unknown): void {
          if (part === "origin") throw new TypeError("A URL's origin is read-only.");
          this.#parts = ask("changeUrl", [this.#current().href, part, `${value}`]);
          if (this.#searchParams) this.#attach(this.#searchParams);
        },
      });
    }
  }

  get searchParams(): URLSearchParams {
    this.#searchParams ??= this.#attach(new URLSearchParams());
    return this.#searchParams;
  }

  get [Symbol.toStringTag](): string {
    return "URL";
  }

  toString(): string {
    return this.#current().href;
  }

  toJSON(): string {
    return this.#current().href;
  }

  #attach(params: URLSearchParams): URLSearchParams {
    attach(params, this.#parts.search, () => {
      this.#stale = true;
    });
    return params;
  }

  #current(): Parts {
    if (this.#stale) this.#parts = ask("changeUrl", [this.#parts.href, "search", `${this.#searchParams}`]);
    this.#stale = false;
    return this.#parts;
  }
}

function parse(text: unknown, base: unknown): Parts | null {
  return ask("parseUrl", [`${text}`, base === undefined ? null : `${base}`]);
}
