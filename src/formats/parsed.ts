import type { Path } from "../basics/json.ts";

/** A message about one spot in a text. */
export interface Remark {
  offset: number;
  message: string;
}

/** What a parser makes of a text: plain JSON data that still knows where it was written. */
export interface Parsed {
  value: unknown;
  /** Where the value at `path` is written or, if it is absent, the nearest value around it. */
  offsetOf(path: Path): number;
  warnings: Remark[];
}

/** The text cannot be read as data. Only the first such fault is told, since the rest mostly follow from it. */
export class ParseError extends Error implements Remark {
  readonly offset: number;

  constructor(offset: number, message: string) {
    super(message);
    this.offset = offset;
  }
}
