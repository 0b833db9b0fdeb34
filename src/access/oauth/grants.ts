import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import type { Env } from "../../platform/env.ts";
import { Grants } from "../../store/oauth/grants.ts";
import type { Role } from "../roles.ts";

/** The library starts each token with the id of its user, and is given the id of the grant as that. */
const TOKEN = /^(mso_[\da-f]{16}):[\w-]{1,64}:[\w-]{1,64}$/;

export function newGrantId(): string {
  return `mso_${bytesToHex(randomBytes(8))}`;
}

/** The grant that a token claims to be of, if it has the form of an OAuth token. */
export function grantIdIn(token: string): string | undefined {
  return TOKEN.exec(token)?.[1];
}

export function grantsIn({ DB, AUTH_TOKEN = "", ENCRYPTION_KEY = "" }: Env): Grants<Role> {
  // A person may have chosen AUTH_TOKEN, so a plain hash would let a reader of the database guess it.
  const fingerprint = hmac(sha256, utf8ToBytes(ENCRYPTION_KEY), utf8ToBytes(`grants of ${AUTH_TOKEN.trim()}`));
  return new Grants(DB, bytesToHex(fingerprint));
}
