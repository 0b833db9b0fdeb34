/**
 * Text from bytes as editors and shells save it: UTF-8, UTF-16 in either order, or else Windows-1252.
 * A byte-order mark is dropped.
 */
export function decodeText(bytes: Uint8Array): { text: string; encoding: string } {
  const encoding = wideEncoding(bytes) ?? "utf-8";
  try {
    return {
      text: new TextDecoder(encoding, { fatal: encoding === "utf-8", ignoreBOM: false }).decode(bytes),
      encoding,
    };
  } catch {
    // Several versions of Node decode Windows-1252 as Latin-1, which has no "€", unless `stream` is set.
    return { text: new TextDecoder("windows-1252").decode(bytes, { stream: true }), encoding: "windows-1252" };
  }
}

/** Detects UTF-16 by its byte-order mark, or else by the zero byte that it pairs with each ASCII character. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0) return "utf-16be";
  return bytes[1] === 0 ? "utf-16le" : undefined;
}
