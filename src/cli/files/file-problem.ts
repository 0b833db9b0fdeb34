import type { Place } from "../../formats/places.ts";

/** Something wrong with a file. It has no line and column when the file could not be read at all. */
export interface FileProblem extends Partial<Place> {
  path: string;
  message: string;
}

const CAUSES: Record<string, string> = {
  ENOENT: "There is no such file or folder.",
  ENOTDIR: "There is no such file or folder.",
  EACCES: "Permission to read it was denied.",
  EPERM: "Permission to read it was denied.",
  ELOOP: "This link leads back to itself.",
};

export function unreadable(path: string, error: unknown): FileProblem {
  const { code } = error as NodeJS.ErrnoException;
  if (code === undefined) throw error;
  return { path, message: CAUSES[code] ?? `It cannot be read (${code}).` };
}

/** The form that editors and CI logs turn into a link: `file:line:col: error: message`. */
export function formatFileProblem({ path, line, column, message }: FileProblem, severity?: string): string {
  const place = line === undefined ? path : `${path}:${line}:${column}`;
  return [place, ...(severity ? [severity] : []), printable(message)].join(": ");
}

/** Escapes control characters, which could break a line or send commands to the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function byPlace(a: FileProblem, b: FileProblem): number {
  if (a.path !== b.path) return a.path < b.path ? -1 : 1;
  return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
}
