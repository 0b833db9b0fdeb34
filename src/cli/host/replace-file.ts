import { renameSync, writeFileSync } from "node:fs";

/** Writes a file so that neither a reader nor a crash finds half of it. Writers must take turns. */
export function replaceFile(path: string, text: string, mode?: number): void {
  const draft = `${path}.draft`;
  writeFileSync(draft, text, { mode, flush: true });
  renameSync(draft, path);
}
