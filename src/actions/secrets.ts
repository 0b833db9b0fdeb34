import { isObject, type JsonObject } from "../basics/json.ts";
import { suggest } from "../language/nearest.ts";
import { ValueError } from "../language/value-error.ts";

export const MASK = "***";

const PREFIX = "SECRET_";
/** A shorter secret is masked only once it has been used: it would match too much innocent text. */
const DISTINCTIVE_LENGTH = 8;
/** Less of a secret than this tells nothing. */
const TELLING_LENGTH = 4;

/** Hands out the Worker's secrets, and takes them out of whatever comes back. */
export class Secrets {
  readonly #values = new Map<string, string>();
  /** Longest first, so that a secret that holds another is masked whole. */
  #spellings: string[] = [];

  constructor(settings: object) {
    for (const [name, value] of Object.entries(settings)) {
      if (!name.startsWith(PREFIX) || typeof value !== "string") continue;
      this.#values.set(name.slice(PREFIX.length), value);
      this.watchFor(value);
    }
  }

  /** @throws ValueError */
  reveal = (name: string): string => {
    const value = this.#values.get(name);
    if (value === undefined) {
      const others = suggest(name, [...this.#values.keys()], "secrets");
      throw new ValueError(`"@secrets.${name}" is not set. Give the server the secret ${PREFIX}${name}. ${others}`);
    }
    this.#add(value);
    return value;
  };

  /** Masks a credential from elsewhere too. */
  watchFor(credential: string): void {
    if (credential.length >= DISTINCTIVE_LENGTH) this.#add(credential);
  }

  /** Masks secrets in text, keys and numbers, in the encodings in which servers echo them. */
  mask<T>(value: T): T {
    if (this.#spellings.length === 0) return value;
    const json = JSON.stringify(value) ?? "";
    const present = this.#spellings.filter((spelling) => json.includes(escaped(spelling)));
    if (present.length === 0) return value;

    const inText = (text: string): string => present.reduce((rest, spelling) => rest.replaceAll(spelling, MASK), text);
    const inKeys = (object: JsonObject): JsonObject =>
      Object.fromEntries(Object.entries(object).map(([key, item]) => [inText(key), item]));
    return JSON.parse(json, (_key, part: unknown) => {
      if (typeof part === "string") return inText(part);
      if (typeof part === "number" && present.includes(String(part))) return MASK;
      return isObject(part) ? inKeys(part) : part;
    });
  }

  /** Masks an error or a log line, in which a cut at "…" may have left the start of a secret. */
  maskMessage(message: string): string {
    const parts = this.mask(message).split("…");
    return parts.map((part, at) => (at < parts.length - 1 ? this.#spellings.reduce(maskEnd, part) : part)).join("…");
  }

  #add(secret: string): void {
    if (secret === "" || this.#spellings.includes(secret)) return;
    const base64 = btoa(String.fromCharCode(...new TextEncoder().encode(secret))).replace(/=+$/, "");
    const inForm = new URLSearchParams({ "": secret }).toString().slice(1);
    const inPath = encodeURIComponent(secret.toWellFormed());
    // A header loses the whitespace around its value, and a URL's query has its apostrophes encoded.
    const asSent = [
      secret.trim() || secret,
      inPath,
      inPath.replaceAll("'", "%27"),
      inForm,
      encodeURI(secret.toWellFormed()),
    ];
    const spellings = [secret, escaped(secret), base64, ...asSent];
    this.#spellings = [...new Set([...this.#spellings, ...spellings])].sort((a, b) => b.length - a.length);
  }
}

function maskEnd(text: string, spelling: string): string {
  const start = spelling.slice(0, TELLING_LENGTH);
  for (let at = text.indexOf(start, text.length - spelling.length); at >= 0; at = text.indexOf(start, at + 1)) {
    if (spelling.startsWith(text.slice(at))) return text.slice(0, at) + MASK;
  }
  return text;
}

function escaped(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}
