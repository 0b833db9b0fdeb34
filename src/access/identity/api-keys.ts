import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import type { Env } from "../../platform/env.ts";
import { sha256Hex } from "../../platform/sha256-hex.ts";
import { apiKeysIn } from "../../store/collections/api-keys.ts";
import type { Identity, Role } from "../roles.ts";

const PREFIX = "msk_";
/** A key holds the id of its row, so that checking it is one read. */
const KEY = /^msk_([\da-f]{16})_[\da-f]{64}$/;

export function newKeyId(): string {
  return bytesToHex(randomBytes(8));
}

/** A new key, to be shown once, and the hash that is stored in its place. */
export function issueKey(id: string): { key: string; hash: string } {
  const key = `${PREFIX}${id}_${bytesToHex(randomBytes(32))}`;
  return { key, hash: sha256Hex(key) };
}

export function looksLikeKey(token: string): boolean {
  return token.startsWith(PREFIX);
}

/** Who holds a key, unless it is unknown or revoked. */
export async function findKeyHolder(env: Env, key: string): Promise<Identity | undefined> {
  const id = KEY.exec(key)?.[1];
  const entity = id === undefined ? undefined : await apiKeysIn<Role>(env.DB).get(id);
  if (entity?.body.hash !== sha256Hex(key)) return undefined;
  const { role, tools, signals } = entity.body;
  return { name: entity.title, access: { role, tools, signals, keyId: entity.id } };
}
