import {
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  parseAllDocuments,
  visit,
  type YAMLError,
} from "yaml";
import { type Path, shorten } from "../basics/json.ts";
import { checkFinite, checkSpelling, wouldBeRounded } from "./check-number.ts";
import { type Diagnostic, type Parsed, ParseError } from "./parsed.ts";

/** Enough for every step to share a few anchors, and far too few for aliases that multiply each other. */
const MAX_ALIASES = 5_000;

/** Keys whose value is never text, so that `1.0` or `3e4` needs no warning. A leading zero may still mean octal. */
const QUANTITY = /^(\w+Ms|temperature|[gl]te?|(min|max|exclusiveMin|exclusiveMax)imum|multipleOf)$/;

const OPTIONS = {
  // Only what JSON can hold: no dates, sets or binary, and `no` is a word.
  schema: "core",
  resolveKnownTags: false,
  stringKeys: true,
  merge: true,
  prettyErrors: false,
  // The library's check for repeated keys takes quadratic time and does not name the key, so `checkKeys` does it.
  uniqueKeys: false,
} as const;

const EXPLAINED: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "This line is indented with a tab. YAML needs spaces.",
  NON_STRING_KEY: 'A key must be text. If this is a value that starts with "{" or "[", put it in quotes.',
  BLOCK_AS_IMPLICIT_KEY:
    'Found a second key inside this value. If it is text that holds ": ", put it in quotes; else check the indentation of the next line.',
  MULTILINE_IMPLICIT_KEY: 'Expected "key: value" on this line, with a space after the colon.',
  TAG_RESOLVE_FAILED: 'Tags are not supported. If this is text that starts with "!", put it in quotes.',
};

/**
 * Reads YAML 1.2 with merge keys. Several documents are read as an array.
 * @throws ParseError, or RangeError if the text is nested too deeply to read.
 */
export function parseYaml(text: string): Parsed {
  const all = parseAllDocuments(text, OPTIONS);
  const [fault] = all
    .flatMap(({ errors, warnings }) => [...errors, ...warnings.filter(({ code }) => code === "TAG_RESOLVE_FAILED")])
    .sort((a, b) => a.pos[0] - b.pos[0]);
  if (fault?.code === "RESOURCE_EXHAUSTION") throw new RangeError(fault.message);
  if (fault) throw new ParseError(fault.pos[0], explain(fault, text));

  const documents = all.filter(({ contents }) => !(isScalar(contents) && contents.value === null));
  const warnings = documents.flatMap(check);
  const values = documents.map(dataOf);
  if (documents.length <= 1) return { value: values[0], warnings, offsetOf: (path) => offsetOf(documents[0], path) };
  return { value: values, warnings, offsetOf: ([index, ...path]) => offsetOf(documents[Number(index)], path) };
}

/** Checks a document's aliases, keys and numbers. It also changes the document: integers beyond 2^53 become text. */
function check(document: Document): Diagnostic[] {
  const warnings: Diagnostic[] = [];
  const anchors = new Map<string, unknown>();
  visit(document, (_, node, ancestors) => {
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      const alias = `"*${shorten(node.source, 60)}"`;
      if (!target)
        throw new ParseError(startOf(node), `${alias} names no anchor above it. If it is text, put it in quotes.`);
      if (ancestors.some((ancestor) => ancestor === target)) {
        throw new ParseError(startOf(node), `${alias} is inside its own anchor, so it never ends. Move it out.`);
      }
    } else if (isNode(node) && node.anchor) anchors.set(node.anchor, node);

    if (isMap(node)) checkKeys(node.items.map(({ key }) => key));
    if (isScalar(node) && typeof node.value === "number") {
      const { value, source = "" } = node;
      if (wouldBeRounded(value, source)) {
        node.value = source;
        return;
      }
      checkFinite(value, source, startOf(node));
      const parent = ancestors.at(-1);
      const isQuantity = isPair(parent) && QUANTITY.test(String(parent.key)) && !/^0\d/.test(source);
      if (!isQuantity) warnings.push(...checkSpelling(value, source, startOf(node)));
    }
  });
  return warnings;
}

function checkKeys(keys: unknown[]): void {
  const seen = new Set<string>();
  for (const key of keys) {
    const name = String(key);
    if (seen.has(name)) throw new ParseError(startOf(key), `"${shorten(name, 60)}" is given twice. Keep one.`);
    seen.add(name);
  }
}

function dataOf(document: Document): unknown {
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    if (!(error instanceof Error) || error instanceof RangeError) throw error;
    const tooMany = `Aliases repeat a value over ${MAX_ALIASES} times. Nest fewer of them.`;
    throw new ParseError(startOf(document.contents), error instanceof ReferenceError ? tooMany : `${error.message}.`);
  }
}

function offsetOf(document: Document | undefined, path: Path): number {
  let node: unknown = document?.contents;
  let offset = startOf(node);
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => String(item.key) === key) : undefined;
    const child = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!child) break;
    offset = startOf(child);
    node = pair ? pair.value : child;
  }
  return offset;
}

function startOf(node: unknown): number {
  return (isNode(node) && node.range?.[0]) || 0;
}

function explain({ code, message, pos: [offset] }: YAMLError, text: string): string {
  const reference = text.slice(offset).match(/^@(\[\d+\]|[^\s,\]}])*/)?.[0];
  if (reference) return `In YAML a value that starts with "@" needs quotes. Write "${shorten(reference, 60)}".`;
  if (/^[^:\n]*:?\u00a0/.test(text.slice(offset))) {
    return "This line has a no-break space (U+00A0), as text copied from a web page may. Use a plain space.";
  }
  return EXPLAINED[code] ?? `${shorten(message, 160)}.`;
}
