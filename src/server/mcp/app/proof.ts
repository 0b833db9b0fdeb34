import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { may } from "../../../access/roles.ts";
import type { Context } from "../../../operations/operation.ts";

/**
 * Shows that a call comes from the app, since a model is not shown the `_meta` that delivers it. It is good for one
 * caller and one execution, and grants nothing by itself: the caller's role still decides.
 */
export function proofFor(executionId: string, { env, access, caller }: Context): string | undefined {
  if (!env.ENCRYPTION_KEY || !may(access, "approve", "signal")) return undefined;
  const claim = JSON.stringify([executionId, access.grantId ?? access.keyId ?? caller]);
  return bytesToHex(hmac(sha256, utf8ToBytes(`app proofs ${env.ENCRYPTION_KEY}`), utf8ToBytes(claim)));
}
