import { LIMITS } from "../../language/limits.ts";
import { decompress } from "./decompress.ts";

interface BodyBytes {
  bytes: Uint8Array;
  /** False if reading stopped at the limit. */
  isWhole: boolean;
}

/**
 * The bytes of a reply, decompressed. Reading stops past `maxBytes` or, if they are compressed, past the size of a value.
 * The reply must have been fetched with `encodeResponseBody: "manual"`.
 * @throws EncodingError
 */
export async function readBody(response: Response, maxBytes: number): Promise<BodyBytes> {
  const encoding = response.headers.get("content-encoding");
  if (!encoding) return readUpTo(response, maxBytes);
  const packed = await readUpTo(response, LIMITS.valueBytes);
  const bytes = packed.isWhole ? decompress(packed.bytes, encoding, LIMITS.valueBytes) : undefined;
  return { bytes: bytes ?? new Uint8Array(), isWhole: bytes !== undefined };
}

async function readUpTo(response: Response, maxBytes: number): Promise<BodyBytes> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk.subarray(0, maxBytes - size));
    size += chunk.byteLength;
    if (size > maxBytes) break;
  }
  return { bytes: await new Blob(chunks).bytes(), isWhole: size <= maxBytes };
}
