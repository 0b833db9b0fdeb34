import type { Path } from "../basics/json.ts";

/** A message about one spot in a text. */
export interface Diagnostic {
  offset: number;
  message: string;
}

/** A parsed file: plain JSON data, and a way to find where each value was written. */
export interface Parsed {
  value: unknown;
  /** Where the value at `path` is written or, if it is absent, the nearest value around it. */
  offsetOf(path: Path): number;
  warnings: Diagnostic[];
}

/** The text cannot be read as data. Only the first fault is reported, since the rest mostly follow from it. */
export class ParseError extends Error implements Diagnostic {
  readonly offset: number;

  constructor(offset: number, message: string) {
    super(message);
    this.offset = offset;
  }
}
