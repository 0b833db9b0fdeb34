import { type AST, RegExpParser, visitRegExpAST } from "@eslint-community/regexpp";
import { shorten } from "../../basics/json.ts";
import { formatCount } from "../limits.ts";
import { ValueError } from "../value-error.ts";

const LONGEST_PATTERN = 10_000;

/** Parses a schema's `pattern`. @throws ValueError if it is invalid, or cannot be matched in bounded time. */
export function parsePattern(source: string): AST.Pattern {
  const refusal = (fault: string): ValueError => new ValueError(`${shorten(JSON.stringify(source), 100)} ${fault}`);
  if (source.length > LONGEST_PATTERN) {
    throw refusal(`has ${formatCount(source.length)} characters; the limit is ${formatCount(LONGEST_PATTERN)}.`);
  }
  try {
    const pattern = new RegExpParser({ ecmaVersion: 2024 }).parsePattern(source, 0, source.length, { unicode: true });
    visitRegExpAST(pattern, {
      onBackreferenceEnter({ raw }) {
        throw refusal(`has the backreference ${raw}, which a schema cannot use. Check this in a code step.`);
      },
    });
    return pattern;
  } catch (error) {
    if (error instanceof ValueError) throw error;
    throw refusal("is no regular expression. Write it as for JavaScript with the u flag.");
  }
}
