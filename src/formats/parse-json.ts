import { type ParseError as Fault, type Node, parseTree, printParseErrorCode } from "jsonc-parser";
import { type Path, shorten } from "../basics/json.ts";
import { checkFinite, wouldBeRounded } from "./check-number.ts";
import { type Parsed, ParseError } from "./parsed.ts";

const EXPECTED: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  PropertyNameExpected: "a name in double quotes",
  ValueExpected: "a value",
  ColonExpected: "a colon",
  CommaExpected: "a comma before it",
  CloseBraceExpected: 'a closing "}"',
  CloseBracketExpected: 'a closing "]"',
  EndOfFileExpected: "the end of the file; several workflows go in an array",
  InvalidSymbol: "text in straight double quotes, a number, true, false or null",
};

const EXPLAINED: typeof EXPECTED = {
  UnexpectedEndOfString: "This text has no closing quote on its line. Write a line break as \\n.",
  UnexpectedEndOfComment: 'This comment has no closing "*/".',
  InvalidEscapeCharacter: "This text holds an unknown escape. Write a backslash as \\\\.",
  InvalidUnicode: "This text holds \\u without four hex digits. Write a backslash as \\\\.",
  InvalidCharacter: "This text holds a control character. Write a tab as \\t.",
};

/**
 * Reads JSON with comments and trailing commas.
 * @throws ParseError
 */
export function parseJson(text: string): Parsed {
  const faults: Fault[] = [];
  const root = parseTree(text, faults, { allowTrailingComma: true, allowEmptyContent: true });
  if (faults[0]) throw new ParseError(faults[0].offset, explain(faults[0], text));

  const dataOf = (node: Node | undefined): unknown => {
    if (node?.type === "array") return node.children?.map(dataOf);
    if (node?.type === "object") {
      // Unlike assignment, this keeps "__proto__" as an ordinary key.
      return Object.fromEntries([...propertiesOf(node)].map(([key, { children }]) => [key, dataOf(children?.[1])]));
    }
    if (node?.type === "number") {
      const written = text.slice(node.offset, node.offset + node.length);
      if (wouldBeRounded(node.value, written)) return written;
      checkFinite(node.value, written, node.offset);
    }
    return node?.value;
  };
  return { value: dataOf(root), warnings: [], offsetOf: (path) => offsetOf(root, path) };
}

function propertiesOf(object: Node): Map<string, Node> {
  const properties = new Map<string, Node>();
  for (const property of object.children ?? []) {
    const key: string = property.children?.[0]?.value;
    if (properties.has(key)) throw new ParseError(property.offset, `"${shorten(key, 60)}" is given twice. Keep one.`);
    properties.set(key, property);
  }
  return properties;
}

function offsetOf(root: Node | undefined, path: Path): number {
  let node = root;
  let offset = root?.offset ?? 0;
  for (const key of path) {
    const child =
      node?.type === "array"
        ? node.children?.[Number(key)]
        : node?.children?.find(({ children }) => children?.[0]?.value === key);
    if (!child) break;
    offset = child.offset;
    node = child.type === "property" ? child.children?.[1] : child;
  }
  return offset;
}

function explain({ error, offset, length }: Fault, text: string): string {
  const code = printParseErrorCode(error);
  return (
    EXPLAINED[code] ??
    `Found ${describe(text.slice(offset, offset + length))}. Expected ${EXPECTED[code] ?? "a number"}.`
  );
}

function describe(token: string): string {
  if (token === "") return "the end of the file";
  // A string is not quoted in the error, because it may be a secret.
  if (token.startsWith('"')) return "a text";
  if (!/^[\p{C}\p{Z}]/u.test(token)) return `"${shorten(token, 20)}"`;
  return `the invisible character U+${token.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
}
