import { brotliDecompressSync, gunzipSync, inflateRawSync, inflateSync, zstdDecompressSync } from "node:zlib";

/** How much of a body is looked at to tell text from packed data. */
const SAMPLE_BYTES = 1024;

/** What servers put in this header for a body that is not compressed. */
const UNCOMPRESSED = /^(identity|none|binary|[78]bit|utf-?8|aws-chunked)$/;

/** A body is not in the Content-Encoding that its reply names, or that encoding is unknown. */
export class EncodingError extends Error {}

/**
 * Undoes a Content-Encoding, which lists its codings in the order they were applied. The runtime's own decoding knows
 * only gzip and br, and fails on an empty body. Gives `undefined` if the result would pass `maxBytes`.
 * @throws EncodingError
 */
export function decompress(packed: Uint8Array, contentEncoding: string, maxBytes: number): Uint8Array | undefined {
  let bytes = packed;
  for (const coding of contentEncoding
    .toLowerCase()
    .split(",")
    .map((name) => name.trim())
    .reverse()) {
    if (bytes.length === 0 || UNCOMPRESSED.test(coding)) continue;
    const undo = decompressorOf(coding, bytes);
    // Some servers put another charset in this header, and send plain text.
    if (!undo && isText(bytes)) continue;
    if (!undo) throw new EncodingError(`is encoded as "${coding}". Only gzip, deflate, br and zstd can be read.`);
    try {
      bytes = undo(bytes, { maxOutputLength: maxBytes });
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw new EncodingError(`is labelled "${coding}", but is cut off or is something else.`);
    }
  }
  return bytes;
}

function decompressorOf(coding: string, bytes: Uint8Array): typeof gunzipSync | undefined {
  if (coding === "gzip" || coding === "x-gzip") return gunzipSync;
  // The standard asks for zlib's wrapper around deflate, which some servers leave out.
  if (coding === "deflate") return hasZlibHeader(bytes) ? inflateSync : inflateRawSync;
  if (coding === "br") return brotliDecompressSync;
  return coding === "zstd" ? zstdDecompressSync : undefined;
}

/** RFC 1950: the method is 8, and the first two bytes are a multiple of 31. */
function hasZlibHeader([first = 0, second = 0]: Uint8Array): boolean {
  return first % 16 === 8 && (first * 256 + second) % 31 === 0;
}

/** Bytes count as text if they hold no control character other than white space. */
function isText(bytes: Uint8Array): boolean {
  return bytes.subarray(0, SAMPLE_BYTES).every((byte) => byte >= 0x20 || (byte >= 0x09 && byte <= 0x0d));
}
