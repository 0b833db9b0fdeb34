import { hmac } from "@noble/hashes/hmac.js";
import { md5, sha1 } from "@noble/hashes/legacy.js";
import { sha224, sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { type CHash, hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { KB } from "../../basics/bytes.ts";
import { Failure } from "../failure.ts";
import type { ServiceScope } from "./service-scope.ts";

const HASHES = new Map<string, CHash>(Object.entries({ md5, sha1, sha224, sha256, sha384, sha512 }));
const MAX_RANDOM_BYTES = 64 * KB;
const FUEL_PER_HASH = 3000;
const FUEL_PER_BYTE = 3;

export function createCryptoServices(scope: ServiceScope) {
  let blocksDrawn = 0;

  return {
    /** The hash of the call's buffer, or its HMAC if there is a key. */
    digest(algorithm: string, hexKey: string | null): Uint8Array {
      const hash = HASHES.get(algorithm.toLowerCase().replace("-", ""));
      if (!hash) throw new TypeError(`There is no hash "${algorithm}". Use one of ${[...HASHES.keys()].join(", ")}.`);
      const content = scope.readBuffer();
      scope.burn(FUEL_PER_HASH + content.length * FUEL_PER_BYTE);
      return hexKey === null ? hash(content) : hmac(hash, hexToBytes(hexKey), content);
    },

    /** The next bytes of the run's stream, which is HMAC-SHA-256 of a counter under the secret seed. */
    randomBytes(count: number): Uint8Array {
      if (!Number.isInteger(count) || count < 0 || count > MAX_RANDOM_BYTES) {
        throw new RangeError(`Ask for 0 to ${MAX_RANDOM_BYTES} random bytes at a time.`);
      }
      if (!scope.secretSeed) {
        throw new Failure("Random values from crypto need ENCRYPTION_KEY to be set on the server.");
      }
      const key = utf8ToBytes(scope.secretSeed);
      const bytes = new Uint8Array(count);
      for (let at = 0; at < count; at += sha256.outputLen) {
        scope.burn(FUEL_PER_HASH);
        bytes.set(hmac(sha256, key, utf8ToBytes(`${blocksDrawn++}`)).subarray(0, count - at), at);
      }
      return bytes;
    },
  };
}
