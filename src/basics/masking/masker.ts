import { percentDecode } from "../http.ts";
import { isObject, type JsonObject } from "../json.ts";
import { isCredential, isPasswordName, mayBeCredential } from "./is-credential.ts";

export const MASK = "***";

/** A shorter secret, or a shorter start of one, gives nothing away and is left unmasked. */
const MIN_MASKED_LENGTH = 4;

/** Finds credentials that are known by their form, and not from a list. */
export type Detector = (text: string) => string[];

/**
 * Keeps secrets out of what is stored, logged or shown. Data loses only real credentials, because the next step acts
 * on it. A message, which is only read, also loses the ordinary words among the secrets.
 *
 * @example
 * const masker = new Masker();
 * masker.addHeader("Authorization", "Bearer tok_9fQ2xV7m");
 * masker.mask({ echo: "tok_9fQ2xV7m" }); // { echo: "***" }
 */
export class Masker {
  readonly #detect: Detector;
  readonly #credentials = new Set<string>();
  readonly #words = new Set<string>();

  constructor(detect: Detector = () => []) {
    this.#detect = detect;
  }

  /** Registers a secret before it is sent, because the reply may echo it. */
  addSecret(name: string, value: string): void {
    const isPassword = isPasswordName(name) && value.length >= MIN_MASKED_LENGTH;
    if (isPassword || isCredential(name, value)) this.addCredential(value);
    else this.#addWord(value);
  }

  addCredential(value: string): void {
    if (!this.#credentials.has(value)) for (const spelling of spellingsOf(value)) this.#credentials.add(spelling);
  }

  /** A header, a query parameter or an environment variable, which may or may not be a secret. */
  addHeader(name: string, value: string): void {
    const token = value.replace(/^(Bearer|Basic|Token|Key|ApiKey|Bot) +/i, "");
    if (mayBeCredential(name, token)) this.addSecret(name, token);
    else this.#addWord(token);
  }

  /** Masks credentials in text, keys and numbers. A value that holds none is returned as the very same object. */
  mask<T>(value: T): T {
    const json = JSON.stringify(value) ?? "";
    const listed = [...this.#credentials].filter((spelling) => json.includes(escaped(spelling)));
    // Longest first, so that a credential that holds another is masked whole.
    const present = [...listed, ...this.#detect(json)].sort((a, b) => b.length - a.length);
    if (present.length === 0) return value;
    const inText = (text: string): string => present.reduce((rest, spelling) => rest.replaceAll(spelling, MASK), text);
    const inKeys = (object: JsonObject): JsonObject =>
      Object.fromEntries(Object.entries(object).map(([key, item]) => [inText(key), item]));
    const masked = JSON.parse(json, (_key, part: unknown) => {
      if (typeof part === "string") return inText(part);
      if (typeof part === "number" && present.includes(String(part))) return MASK;
      return isObject(part) ? inKeys(part) : part;
    });
    return JSON.stringify(masked) === json ? value : masked;
  }

  /** Masks an error or a log line, in which a cut at "…" may have left the start of a credential. */
  maskMessage(message: string): string {
    const parts = [...this.#words].reduce(maskWord, this.mask(message)).split("…");
    const credentials = [...this.#credentials];
    return parts.map((part, at) => (at < parts.length - 1 ? credentials.reduce(maskEnd, part) : part)).join("…");
  }

  #addWord(value: string): void {
    if (value.trim().length >= MIN_MASKED_LENGTH) this.#words.add(value.trim());
  }
}

/** The encodings in which servers echo what they were sent. */
function spellingsOf(secret: string): string[] {
  const base64 = btoa(String.fromCharCode(...new TextEncoder().encode(secret))).replace(/=+$/, "");
  const inForm = new URLSearchParams({ "": secret }).toString().slice(1);
  const inPath = encodeURIComponent(secret.toWellFormed());
  // A header loses the whitespace around its value, and a URL's query has its apostrophes encoded.
  const asSent = [secret.trim(), inPath, inPath.replaceAll("'", "%27"), inForm, encodeURI(secret.toWellFormed())];
  return [secret, escaped(secret), base64, ...asSent].filter(Boolean);
}

function maskWord(text: string, word: string): string {
  const isLetter = (character = ""): boolean => /[\p{L}\p{N}]/u.test(character);
  return text.replaceAll(word, (found, at: number) =>
    isLetter(text[at - 1]) || isLetter(text[at + word.length]) ? found : MASK,
  );
}

function maskEnd(text: string, spelling: string): string {
  const start = spelling.slice(0, MIN_MASKED_LENGTH);
  for (let at = text.indexOf(start, text.length - spelling.length); at >= 0; at = text.indexOf(start, at + 1)) {
    if (spelling.startsWith(text.slice(at))) return text.slice(0, at) + MASK;
  }
  return text;
}

function escaped(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** The password and the query of an address, by name. */
export function secretsInUrl(url: URL): [name: string, value: string][] {
  return [["password", percentDecode(url.password)], ...url.searchParams];
}
