import { bytesToHex } from "@noble/hashes/utils.js";

/** A UUID-shaped digest of any JSON. */
export async function hashToId(key: unknown): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(key)));
  return bytesToHex(new Uint8Array(digest, 0, 16)).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
