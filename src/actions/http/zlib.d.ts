// The part of the runtime's node:zlib that is used here. Node's own types clash with those of Workers.

declare module "node:zlib" {
  type Decompress = (bytes: Uint8Array, options: { maxOutputLength: number }) => Uint8Array;
  export const brotliDecompressSync: Decompress;
  export const gunzipSync: Decompress;
  export const inflateRawSync: Decompress;
  export const inflateSync: Decompress;
  export const zstdDecompressSync: Decompress;
}
