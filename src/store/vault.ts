import { concatBytes } from "@noble/hashes/utils.js";
import { decodeBase64, encodeBase64 } from "hono/utils/encode";
import { ValueError } from "../language/value-error.ts";

const IV_BYTES = 12;
const encoder = new TextEncoder();

/** Encrypts credentials with AES-GCM. A value is sealed for one `owner`, and opens for no other. The same holds for its `purpose`. */
export class Vault {
  readonly #secret: string | undefined;

  constructor(secret: string | undefined) {
    this.#secret = secret;
  }

  async seal(text: string, owner: string, purpose = ""): Promise<string> {
    const iv = crypto.getRandomValues(new Uint8Array(IV_BYTES));
    const sealed = await crypto.subtle.encrypt(cipher(iv, owner + purpose), await this.#key(), encoder.encode(text));
    return encodeBase64(concatBytes(iv, new Uint8Array(sealed)).buffer);
  }

  async open(sealed: string, owner: string, purpose = ""): Promise<string> {
    const key = await this.#key();
    const bytes = decodeBase64(sealed);
    try {
      const opened = await crypto.subtle.decrypt(
        cipher(bytes.subarray(0, IV_BYTES), owner + purpose),
        key,
        bytes.subarray(IV_BYTES),
      );
      return new TextDecoder().decode(opened);
    } catch {
      const fix = "Put the earlier ENCRYPTION_KEY back, or save them again.";
      throw new ValueError(`The credentials of "${owner}" were encrypted with another key. ${fix}`);
    }
  }

  async #key(): Promise<CryptoKey> {
    if (!this.#secret) {
      throw new ValueError(
        "Credentials need ENCRYPTION_KEY. Set it to a long random text: `wrangler secret put ENCRYPTION_KEY`.",
      );
    }
    const material = await crypto.subtle.importKey("raw", encoder.encode(this.#secret), "HKDF", false, ["deriveKey"]);
    const derivation = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: encoder.encode("credentials") };
    return crypto.subtle.deriveKey(derivation, material, { name: "AES-GCM", length: 256 }, false, [
      "encrypt",
      "decrypt",
    ]);
  }
}

function cipher(iv: Uint8Array, owner: string): SubtleCryptoEncryptAlgorithm {
  return { name: "AES-GCM", iv, additionalData: encoder.encode(owner) };
}
