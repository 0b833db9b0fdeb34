import { parseExactJson } from "../../basics/parse-exact-json.ts";
import { LIMITS } from "../../language/limits.ts";
import { decompress } from "./decompress.ts";

const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
const CHARSET = /;\s*charset="?([^\s";]+)/i;

/**
 * A reply's body: parsed if it is JSON, `null` if it is empty, else text. Reading stops once it passes `maxBytes`.
 * The reply must have been fetched with `encodeResponseBody: "manual"`.
 * @throws EncodingError
 */
export async function readBody(response: Response, maxBytes: number): Promise<{ body: unknown; isWhole: boolean }> {
  const type = response.headers.get("content-type") ?? "";
  const decoder = decoderFor(CHARSET.exec(type)?.[1]);
  const encoding = response.headers.get("content-encoding");
  const chunks = encoding ? await readEncoded(response, encoding) : (response.body ?? []);
  if (!chunks) return { body: null, isWhole: false };
  let text = "";
  let bytes = 0;
  for await (const chunk of chunks) {
    text += decoder.decode(chunk.subarray(0, maxBytes), { stream: true });
    bytes += chunk.byteLength;
    if (bytes > maxBytes) return { body: text, isWhole: false };
  }
  text += decoder.decode();
  return { body: JSON_TYPE.test(type) ? parsedIfValid(text) : text || null, isWhole: true };
}

/** `undefined` if the body is larger than a value may be, before or after it is decompressed. */
async function readEncoded(response: Response, encoding: string): Promise<Uint8Array[] | undefined> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    bytes += chunk.byteLength;
    if (bytes > LIMITS.valueBytes) return undefined;
  }
  const plain = decompress(await new Blob(chunks).bytes(), encoding, LIMITS.valueBytes);
  return plain && [plain];
}

function decoderFor(charset = "utf-8"): TextDecoder {
  try {
    return new TextDecoder(charset);
  } catch {
    return new TextDecoder();
  }
}

/** The server has acted, so a body that is not what it claims to be is no reason to fail and call again. */
function parsedIfValid(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return text || null;
  }
}
