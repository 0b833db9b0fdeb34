import { LIMITS } from "../language/limits.ts";
import { isYaml } from "./file-names.ts";
import { parseJson } from "./parse-json.ts";
import { parseYaml } from "./parse-yaml.ts";
import { type Parsed, ParseError } from "./parsed.ts";

/** Reads the text of the file `name` as JSON or YAML, whichever it is. @throws ParseError */
export function parseData(name: string, text: string): Parsed {
  try {
    return isYaml(name, text) ? parseYaml(text) : parseJson(text);
  } catch (error) {
    // Both parsers recurse, and run out of stack on thousands of levels.
    if (!(error instanceof RangeError)) throw error;
    throw new ParseError(0, `The file is nested deeper than the limit of ${LIMITS.nesting} levels.`);
  }
}
