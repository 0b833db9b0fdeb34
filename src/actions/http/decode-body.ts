import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";

const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
/** Windows gives a CSV file the type of Excel. */
const TEXT_TYPE = /^text\/|^[^;]*[/+-](json|ndjson|xml|yaml|javascript|urlencoded|csv|vnd\.ms-excel)\s*(;|$)/i;
/** Types that are files even if their bytes happen to read as text, as those of a small PDF do. */
const FILE_TYPE = /^(image|audio|video|font)\/|^application\/(pdf|zip|gzip|wasm|(x-)?protobuf|vnd\.openxmlformats)/i;
const CHARSET = /;\s*charset="?([^\s";]+)/i;
/** The control characters that no text has, by the MIME Sniffing Standard. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what is looked for.
const BINARY = /[\0-\x08\x0b\x0e-\x1a\x1c-\x1f]/;

/**
 * A body as text, or `undefined` if it is a file. Servers often give no Content-Type or a wrong one, so the bytes have a
 * say: a type of text is believed unless they are plainly binary, and a vague type is text only if they plainly are.
 */
export function textOf(bytes: Uint8Array, type: string): string | undefined {
  if (bytes.length === 0) return "";
  const claimsText = TEXT_TYPE.test(type);
  if (!claimsText && FILE_TYPE.test(type)) return undefined;
  const charset = CHARSET.exec(type)?.[1] ?? (claimsText ? guessCharset(bytes) : undefined);
  const text = decoderFor(charset).decode(bytes);
  const isText = BINARY.test(text) ? claimsText && isUtf8(bytes) : claimsText || charset !== undefined || isUtf8(bytes);
  return isText ? text : undefined;
}

/** Parses text whose type is JSON, and gives `null` for none. */
export function parseText(text: string, type: string): unknown {
  try {
    return JSON_TYPE.test(type) ? parseExactJson(text) : text || null;
  } catch {
    // The server has acted, so a body that is not what it claims to be is no reason to fail and call again.
    return text || null;
  }
}

/** Spreadsheets save text as UTF-16 or Windows-1252, and servers seldom say so. */
function guessCharset(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // One sound character beyond ASCII marks the text as UTF-8 with a flaw.
  return isUtf8(bytes) || /[\x80-\ufffc]/.test(new TextDecoder().decode(bytes)) ? undefined : "windows-1252";
}

function decoderFor(charset = "utf-8"): TextDecoder {
  try {
    return new TextDecoder(charset);
  } catch {
    return new TextDecoder();
  }
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true, ignoreBOM: false }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
