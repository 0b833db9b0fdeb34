import { LineCounter } from "yaml";

/** A spot in a file. Both count from 1. */
export interface Place {
  line: number;
  column: number;
}

export interface PlacedProblem extends Place {
  message: string;
}

/** Turns offsets in a text into lines and columns. */
export function placesIn(text: string): (offset: number) => Place {
  const lines = new LineCounter();
  lines.addNewLine(0);
  for (const { index } of text.matchAll(/\n/g)) lines.addNewLine(index + 1);
  return (offset) => {
    const { line, col } = lines.linePos(offset);
    return { line, column: col };
  };
}
