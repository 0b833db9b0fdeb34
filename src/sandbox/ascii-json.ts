const encoder = new TextEncoder();
const HEX_DIGITS = encoder.encode("0123456789abcdef");
const ESCAPE_BYTES = "\\u0000".length;

/**
 * JSON text as ASCII bytes, with every other character escaped. QuickJS parses ASCII in place; a single wider
 * character has it hold the text at two bytes a character and copy it at three, which 8 MB does not survive.
 */
export function asciiJson(json: string): Uint8Array {
  if (!/[\x80-\uffff]/.test(json)) return encoder.encode(json);
  let size = 0;
  for (let index = 0; index < json.length; index++) size += json.charCodeAt(index) < 0x80 ? 1 : ESCAPE_BYTES;
  const bytes = new Uint8Array(size);
  for (let index = 0, at = 0; index < json.length; index++) {
    const unit = json.charCodeAt(index);
    if (unit < 0x80) {
      bytes[at++] = unit;
      continue;
    }
    bytes[at++] = 0x5c; // \
    bytes[at++] = 0x75; // u
    for (let shift = 12; shift >= 0; shift -= 4) bytes[at++] = HEX_DIGITS[(unit >> shift) & 0xf] ?? 0;
  }
  return bytes;
}
