import type { Path } from "../../basics/json.ts";

export interface Reference {
  root: string;
  path: Path;
  /** As written, with its `@`. */
  source: string;
  /** Written straight after a letter, as in `v@input.version`: it is text unless it resolves. */
  tentative: boolean;
}

/** Something in a string that is shaped like a reference, and how the language reads it. */
export interface Mention extends Reference {
  start: number;
  reading: "reference" | "escape" | "text";
}

/** Step names, as the parser needs them. */
export interface StepNames {
  has(name: string): boolean;
}

export const RESERVED_NAMES: readonly string[] = ["input", "item", "index", "ctx"];

/** The longest path, which is deeper than any value. Without it, a text of many `@{` would take quadratic time. */
const MAX_KEYS = 128;

const word = (letter: string): string => `${letter}+(?:-+${letter}+)*`;
const ANY_NAME = word(String.raw`[\p{L}\p{M}\p{N}_]`);
// A Latin name ends where another script begins, since Chinese or Japanese text puts no space after it.
const LATIN_NAME = String.raw`(?=_*[\p{Script=Latin}\d])${word(String.raw`[\p{Script=Latin}\p{M}\d_]`)}`;
const NAME = `(?:${LATIN_NAME}|${ANY_NAME})`;

const WIDEST_ROOT = new RegExp(ANY_NAME, "uy");
const ROOT = new RegExp(NAME, "uy");
const KEY = new RegExp(String.raw`\.(${NAME})|\[(\d+)\]`, "uy");
const BRACED_ROOT = /[^.[\]{}@\n]+/y;
const BRACED_KEY = /\.([^.[\]{}\n]+)|\[(\d+)\]|\[(?:"((?:[^"\\]|\\.){0,999})"|'((?:[^'\\]|\\.){0,999})')\]/y;

/**
 * Splits a string into text and references. A lone reference with an unknown root is returned too,
 * for validation to refuse.
 *
 * @example parseTemplate("Hi @input.name!", steps) // ["Hi ", {root: "input", path: ["name"], …}, "!"]
 */
export function parseTemplate(text: string, steps: StepNames): (string | Reference)[] {
  const parts: (string | Reference)[] = [];
  let literal = "";
  let copied = 0;
  for (const mention of findMentions(text, steps)) {
    if (mention.reading === "text") continue;
    literal += text.slice(copied, mention.start);
    copied = mention.start + (mention.reading === "escape" ? 1 : mention.source.length);
    if (mention.reading === "escape") continue;
    if (literal) parts.push(literal);
    parts.push(mention);
    literal = "";
  }
  literal += text.slice(copied);
  return literal ? [...parts, literal] : parts;
}

/** The reference that makes up the whole of `text`, if it is one. */
export function wholeReference(text: string, steps: StepNames): Reference | undefined {
  const [first] = text.startsWith("@") ? findMentions(text, steps) : [];
  return first?.reading === "reference" && first.source === text ? first : undefined;
}

export function isKnownRoot(root: string, steps: StepNames): boolean {
  return steps.has(root) || root === "secrets" || RESERVED_NAMES.includes(root);
}

export function* findMentions(text: string, steps: StepNames): Generator<Mention> {
  const afterLeadingAts = text.search(/[^@]/);
  for (let at = text.indexOf("@"); at >= 0; at = text.indexOf("@", at + 1)) {
    const braced = text[at + 1] === "{";
    const found = braced ? readBraced(text, at + 2) : readBare(text, at + 1, steps);
    if (!found) continue;

    const { root, path, end } = found;
    const escaped = text[at - 1] === "@";
    const start = escaped ? at - 1 : at;
    const alone = at + 1 === afterLeadingAts && end === text.length && /^[\p{L}_]/u.test(root);
    const afterWord = !braced && !escaped && /\w/.test(text.charAt(at - 1));
    const counts = afterWord ? RESERVED_NAMES.includes(root) : alone || isKnownRoot(root, steps);
    const reading = !counts ? "text" : escaped ? "escape" : "reference";
    yield { root, path, source: text.slice(at, end), tentative: afterWord, start, reading };
    if (counts) at = end - 1;
  }
}

interface Found {
  root: string;
  path: Path;
  end: number;
}

function readBare(text: string, start: number, steps: StepNames): Found | undefined {
  const widest = matchAt(WIDEST_ROOT, text, start)?.[0];
  const root = widest && steps.has(widest) ? widest : matchAt(ROOT, text, start)?.[0];
  return root ? { root, ...readPath(KEY, text, start + root.length) } : undefined;
}

function readBraced(text: string, start: number): Found | undefined {
  const first = matchAt(BRACED_ROOT, text, start)?.[0] ?? "";
  const { path, end } = readPath(BRACED_KEY, text, start + first.length);
  // `@{["a.b"]}` reaches a step whose name holds punctuation.
  const root = first || path.shift();
  return text[end] === "}" && root !== undefined ? { root: String(root), path, end: end + 1 } : undefined;
}

function readPath(key: RegExp, text: string, start: number): { path: (string | number)[]; end: number } {
  const path: (string | number)[] = [];
  let end = start;
  for (let match = matchAt(key, text, end); match && path.length < MAX_KEYS; match = matchAt(key, text, end)) {
    const [all, name, index, doubleQuoted, singleQuoted] = match;
    path.push(index ? Number(index) : (name ?? (doubleQuoted ?? singleQuoted ?? "").replace(/\\(.)/g, "$1")));
    end += all.length;
  }
  return { path, end };
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}
