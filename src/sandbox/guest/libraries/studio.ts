// The module "studio". Papa Parse runs inside QuickJS, where fuel and the memory limit bound it like any other code.
import Papa from "papaparse/papaparse.min.js";
import { Columns } from "./csv-columns.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_LENGTH = 16 * 1024;
const SAMPLE_ROWS = 20;
/** Text that a spreadsheet would run as a formula. A plain negative number is none. */
const FORMULA = /^(?!-[\d.,]*\d(?:[eE][+-]?\d+)?%?$)(?:\s*[=+\-@]|[\t\r])/;

interface Options {
  delimiter?: string;
  header?: boolean;
  columns?: string[];
}

/** Records by header, with every cell as text. With `header: false` and no `columns`, arrays of cells. */
export function parseCsv(source: unknown, options: Options = {}): unknown[] {
  if (typeof source !== "string") {
    throw new TypeError(`parseCsv needs text, but got ${source === null ? "null" : typeof source}.`);
  }
  checkOptions("parseCsv", options);
  // One file may mix line endings, and Papa Parse follows only one kind.
  const whole = source.replaceAll("\r\n", "\n").replaceAll("\r", "\n");
  const [preamble = "", declared] = /^\ufeff?(?:"?sep=(.)"?[,;\t]*(?:\n|$))?/i.exec(whole.slice(0, 1000)) ?? [];
  const text = whole.slice(preamble.length);
  const records: unknown[] = [];
  let awaitsHeader = options.header ?? true;
  let columns = options.columns && new Columns(options.columns);

  Papa.parse(text, {
    delimiter: options.delimiter ?? declared ?? detectDelimiter(text),
    newline: "\n",
    step({ data: cells, errors: [error] }) {
      if (error) {
        const line = whole.slice(0, preamble.length + (error.index ?? 0)).split("\n").length;
        throw new SyntaxError(
          `The quoted cell in line ${line} of the CSV does not end properly. Write a quote in it as "".`,
        );
      }
      if (cells.every((cell) => cell.trim() === "")) return;
      if (awaitsHeader) columns ??= new Columns(cells);
      else records.push(columns ? columns.recordOf(cells) : cells);
      awaitsHeader = false;
    },
  });
  return records;
}

/** CSV with CRLF between rows. Records may be objects, whose keys make the header, or arrays of cells. */
export function formatCsv(records: unknown, options: Options = {}): string {
  if (!Array.isArray(records) || records.some((record) => typeof record !== "object" || record === null)) {
    throw new TypeError('formatCsv needs an array of records, such as [{ name: "Ada" }].');
  }
  checkOptions("formatCsv", options);
  const keys = new Set(options.columns);
  if (!options.columns) {
    for (const record of records) if (!Array.isArray(record)) for (const key of Object.keys(record)) keys.add(key);
  }
  const columns = [...keys];
  const rows = records.map((record) =>
    Array.isArray(record)
      ? record.map(cellOf)
      : columns.map((key) => (Object.hasOwn(record, key) ? cellOf(record[key]) : "")),
  );
  if (columns.length > 0 && (options.header ?? true)) rows.unshift(columns);
  return Papa.unparse(rows, { delimiter: options.delimiter, escapeFormulae: FORMULA });
}

function cellOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? "";
  return typeof value === "object" && value !== null ? JSON.stringify(value) : String(value ?? "");
}

/** An option of another library, ignored, would give wrong data without a word. */
function checkOptions(caller: string, { delimiter, header, columns, ...others }: Options): void {
  const [unknown] = Object.keys(others);
  if (unknown) throw new TypeError(`${caller} has no option "${unknown}". It has delimiter, header and columns.`);
  if (delimiter !== undefined && !/^[^"\r\n\ufeff]+$/.test(delimiter)) {
    throw new TypeError('delimiter must be text such as ";", with no quote or line break.');
  }
  if (header !== undefined && typeof header !== "boolean") throw new TypeError("header must be true or false.");
  if (columns !== undefined && !Array.isArray(columns)) throw new TypeError("columns must be an array of names.");
}

/** The delimiter that splits the first row, and most other rows into as many cells. Papa Parse's guess ignores the header. */
function detectDelimiter(text: string): string {
  const sample = text.slice(0, SAMPLE_LENGTH).replace(/^\s*\n/, "");
  const candidates = DELIMITERS.filter((delimiter) => sample.includes(delimiter)).map((delimiter) => {
    const config = { delimiter, newline: "\n", preview: SAMPLE_ROWS } as const;
    const { data: rows, errors } = Papa.parse(sample, config);
    const width = rows[0]?.length ?? 0;
    const misquoted = errors.some(({ code }) => code === "InvalidQuotes");
    return { delimiter, width, alike: misquoted ? 0 : rows.filter((row) => row.length === width).length };
  });
  const [best] = candidates.filter(({ width }) => width > 1).sort((a, b) => b.alike - a.alike || b.width - a.width);
  return best?.delimiter ?? ",";
}
