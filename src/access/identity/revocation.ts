import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { apiKeysIn } from "../../store/collections/api-keys.ts";
import type { Access } from "../roles.ts";

/** Whether the caller's key has been revoked since its request came in. It costs one row of D1. */
export async function isRevoked({ env, access: { keyId } }: { env: Env; access: Access }): Promise<boolean> {
  return keyId !== undefined && !(await apiKeysIn(env.DB).get(keyId));
}

/** A request that waits can outlast its key, so the key is looked up again before the answer. @throws Refusal */
export async function demandNotRevoked(context: { env: Env; access: Access }): Promise<void> {
  // If the look-up fails, the answer stands: an error would have the caller start the execution a second time.
  if (await isRevoked(context).catch(() => false)) {
    throw new Refusal("unauthorized", "The key was revoked while this request waited. What it had started goes on.");
  }
}
