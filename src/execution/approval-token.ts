import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { decodeBase64Url, encodeBase64Url } from "hono/utils/encode";
import type { Wait } from "../engine/scope.ts";

/** A link that answers one wait, with no key. It holds the wait's name and a signature, so nothing has to be stored. */
export function approvalUrl(origin: string, secret: string, wait: Wait): string {
  return `${origin.replace(/\/+$/, "")}/approve/${approvalToken(secret, wait)}`;
}

export function approvalToken(secret: string, { executionId, step, waitId }: Wait): string {
  const claim = utf8ToBytes(JSON.stringify([executionId, step, waitId]));
  return `${encode(claim)}.${encode(hmac(sha256, utf8ToBytes(`approval links ${secret}`), claim))}`;
}

/** The wait that a token names, unless it has been altered. */
export function readApprovalToken(secret: string, token: string): Wait | undefined {
  try {
    const [executionId, step, waitId] = JSON.parse(
      new TextDecoder().decode(decodeBase64Url(token.split(".")[0] ?? "")),
    );
    const wait = { executionId, step, waitId };
    return crypto.subtle.timingSafeEqual(utf8ToBytes(approvalToken(secret, wait)), utf8ToBytes(token))
      ? wait
      : undefined;
  } catch {
    return undefined;
  }
}

function encode(bytes: Uint8Array): string {
  return encodeBase64Url(bytes.slice().buffer).replace(/=+$/, "");
}
