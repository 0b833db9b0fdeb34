export const KB = 1024;
export const MB = 1024 * KB;

/** A size as the limits are written: "9.1 MB", "500 KB". Rounded up, so that a size past a limit never reads as equal. */
export function formatBytes(bytes: number): string {
  if (bytes < KB) return `${bytes} bytes`;
  const [unit, name] = bytes < MB ? [KB, "KB"] : [MB, "MB"];
  return `${Math.ceil((bytes * 10) / unit) / 10} ${name}`;
}

/** The size of text in UTF-8, without making a copy of it. */
export function byteLength(text: string): number {
  const firstWide = text.search(/[^\0-\x7f]/);
  if (firstWide < 0) return text.length;
  let bytes = text.length;
  for (let at = firstWide; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit > 0x7f) bytes += unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 1 : 2;
  }
  return bytes;
}
