import { renameSync, writeFileSync } from "node:fs";

/** Writes a file so that neither a reader nor a crash finds half of it. Writers must take turns. */
export function replaceFile(path: string, content: string | Uint8Array, mode?: number): void {
  const draft = `${path}.draft`;
  writeFileSync(draft, content, { mode, flush: true });
  renameSync(draft, path);
}
