import { readFile } from "node:fs/promises";
import { decodeText } from "../formats/decode-text.ts";
import { parseData } from "../formats/parse-data.ts";
import { ParseError } from "../formats/parsed.ts";
import { placesIn } from "../formats/places.ts";
import { formatFileProblem, unreadable } from "./files/file-problem.ts";
import { UserError } from "./user-error.ts";

/** Reads a file of settings or mocks, which may be saved in any way that a workflow file may. */
export async function readData(path: string): Promise<unknown> {
  const bytes = await readFile(path).catch((error) => {
    throw new UserError(formatFileProblem(unreadable(path, error)));
  });
  const text = decodeText(bytes).text.replace(/\r\n?/g, "\n");
  const placeOf = placesIn(text);
  try {
    const { value, warnings } = parseData(path, text);
    for (const { offset, message } of warnings) {
      console.error(formatFileProblem({ path, ...placeOf(offset), message }, "warning"));
    }
    return value;
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    throw new UserError(formatFileProblem({ path, ...placeOf(error.offset), message: error.message }));
  }
}
