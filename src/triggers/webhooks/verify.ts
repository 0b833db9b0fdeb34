import { bytesToHex, concatBytes } from "@noble/hashes/utils.js";
import { timingSafeEqual } from "hono/utils/buffer";
import { isObject } from "../../basics/json.ts";
import type { Webhook } from "../../language/schema/webhook.ts";
import { ValueError } from "../../language/value-error.ts";
import { type Scheme, schemeOf } from "./schemes.ts";

/** A delivery as it arrived. */
export interface RawDelivery {
  url: URL;
  headers: Headers;
  bytes: Uint8Array;
}

const MAX_SIGNATURES = 10;
const HASHES = { sha1: "SHA-1", sha256: "SHA-256", sha512: "SHA-512" };

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

/**
 * Why a delivery cannot be taken as the sender's, if it cannot. The reason quotes nothing from the request.
 * @throws ValueError if the secret cannot be a key of this scheme.
 */
export async function whyUnverified(
  verify: Webhook["verify"],
  secret: string,
  delivery: RawDelivery,
  now: number,
): Promise<string | undefined> {
  if (verify === "token") return whyWrongToken(secret, delivery);

  const scheme = schemeOf(verify);
  const key = keyOf(scheme, secret);
  const value = delivery.headers.get(scheme.header);
  if (!value) return `The header ${scheme.header} is missing. Give the sender the secret, so that it signs.`;
  const { signatures, preamble = "", timestamp } = scheme.claim(value, delivery.headers);
  const given = scheme.encoding === "hex" ? signatures.map((hex) => hex.toLowerCase()) : signatures;
  if (!(await includes(given, await sign(scheme, key, concatBytes(encode(preamble), delivery.bytes))))) {
    return `The signature in ${scheme.header} does not match the body. Check that the sender has the same secret.`;
  }
  if (scheme.maxAgeMs === undefined) return undefined;

  const { timestampField } = scheme;
  const sentAt = timestampField ? numberIn(delivery.bytes, timestampField) : Number(timestamp) * 1000;
  if (Math.abs(now - sentAt) <= scheme.maxAgeMs) return undefined;
  return `The signed time is missing, or over ${scheme.maxAgeMs / 1000} seconds from now. It is a replay, or a clock is wrong.`;
}

async function whyWrongToken(secret: string, { url, headers }: RawDelivery): Promise<string | undefined> {
  const bearer = headers.get("authorization")?.match(/^Bearer +(.+)$/i)?.[1];
  // A query reads "+" as a space, and a token in base64 is often pasted there as it is.
  const inQuery = url.searchParams.getAll("token").flatMap((token) => [token, token.replaceAll(" ", "+")]);
  const tokens = bearer ? [bearer, ...inQuery] : inQuery;
  if (tokens.length === 0) return 'The token is missing. Send it as "Authorization: Bearer <token>", or as ?token=.';
  return (await includes(tokens, secret.trim())) ? undefined : "The token is not the webhook's secret.";
}

/** The time that it takes tells nothing of `expected`. */
async function includes(given: string[], expected: string): Promise<boolean> {
  const matches = given.slice(0, MAX_SIGNATURES).map((text) => timingSafeEqual(text, expected));
  return (await Promise.all(matches)).includes(true);
}

function keyOf({ hasEncodedKey }: Scheme, secret: string): Uint8Array {
  if (!hasEncodedKey) return encode(secret);
  const base64 = secret.trim().replace(/^whsec_/, "");
  if (!/^([A-Za-z\d+/]{4})*[A-Za-z\d+/]{2}([A-Za-z\d+/]{1,2}|[A-Za-z\d+/]=|==)?$/.test(base64)) {
    throw new ValueError('The secret of a "standard" webhook is "whsec_" and then base64. Copy it from the sender.');
  }
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

async function sign({ algorithm, encoding }: Scheme, key: Uint8Array, message: Uint8Array): Promise<string> {
  const hmac = await crypto.subtle.importKey("raw", key, { name: "HMAC", hash: HASHES[algorithm] }, false, ["sign"]);
  const digest = new Uint8Array(await crypto.subtle.sign("HMAC", hmac, message));
  return encoding === "hex" ? bytesToHex(digest) : btoa(String.fromCharCode(...digest));
}

/** `NaN` if the body has no such number. */
function numberIn(json: Uint8Array, field: string): number {
  try {
    const body: unknown = JSON.parse(new TextDecoder().decode(json));
    return isObject(body) ? Number(body[field]) : Number.NaN;
  } catch {
    return Number.NaN;
  }
}
