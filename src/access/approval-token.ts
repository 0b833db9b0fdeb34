import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { decodeBase64Url, encodeBase64Url } from "hono/utils/encode";
import { joinUrl } from "../basics/http.ts";
import type { Wait } from "../language/signals/wait.ts";

/**
 * A token, as chats and mail pass it on: perhaps after an escape such as `%2F` or `\n`, and with its dot escaped.
 * Every claim starts with `["`, which is `WyI` or `WyJ` in base64. Matching only from the start of a word keeps the
 * search linear.
 */
const TOKEN = /(?<![\w-])\w{0,5}?(?<token>(?<claim>Wy[IJ][\w-]{40,})(?:\\*\.|%2E)(?<signature>[\w-]{43}))/g;

/** A token that was shortened so late in its signature that the rest might be guessed. */
const CUT_TOKEN = /(?<![\w-])\w{0,5}?Wy[IJ][\w-]{40,}(?:\\*\.|%2E)([\w-]{16,42})…/g;

/** A link that answers one wait, with no key. It holds the wait's name and a signature, so nothing has to be stored. */
export function approvalUrl(origin: string, secret: string, wait: Wait): string {
  return joinUrl(origin, `/approve/${approvalToken(secret, wait)}`);
}

function approvalToken(secret: string, { executionId, step, waitId }: Wait): string {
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

/** The tokens of this server in some JSON text. If the dot is escaped, only the signature is given: it is the secret part. */
export function findApprovalTokens(secret: string | undefined, json: string): string[] {
  if (!secret || !/Wy[IJ]/.test(json)) return [];
  const found = new Set<string>();
  for (const { groups: { token = "", claim, signature = "" } = {} } of json.matchAll(TOKEN)) {
    const plain = `${claim}.${signature}`;
    if (!found.has(token) && readApprovalToken(secret, plain)) found.add(token === plain ? token : signature);
  }
  return [...found];
}

/** Found by their form alone: checking the start of a signature would let a caller guess it letter by letter. */
export function findCutTokens(json: string): string[] {
  if (!json.includes("…")) return [];
  return Array.from(json.matchAll(CUT_TOKEN), ([, signature = ""]) => signature);
}

function encode(bytes: Uint8Array): string {
  return encodeBase64Url(bytes.slice().buffer).replace(/=+$/, "");
}
