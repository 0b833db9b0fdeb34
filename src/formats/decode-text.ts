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
    // Several versions of Node take this encoding for Latin-1, which has no "€", except in a stream.
    return { text: new TextDecoder("windows-1252").decode(bytes, { stream: true }), encoding: "windows-1252" };
  }
}

/** With no mark, UTF-16 shows in the zero that goes with each ASCII character. No other text holds zeros. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0) return "utf-16be";
  return bytes[1] === 0 ? "utf-16le" : undefined;
}
