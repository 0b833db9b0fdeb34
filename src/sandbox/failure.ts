export const KB = 1024;
export const MB = 1024 * KB;

/** Ends a run with a message that is ready for the user. Thrown through QuickJS, it is one that their code cannot catch. */
export class Failure extends Error {}

/** A size as the limits are written: "9.1 MB", "500 KB". Rounded up, so that a size past a limit never reads as equal. */
export function formatBytes(bytes: number): string {
  if (bytes < KB) return `${bytes} bytes`;
  const [unit, name] = bytes < MB ? [KB, "KB"] : [MB, "MB"];
  return `${Math.ceil((bytes * 10) / unit) / 10} ${name}`;
}
