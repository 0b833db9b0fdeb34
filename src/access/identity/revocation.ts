import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { apiKeysIn } from "../../store/collections/api-keys.ts";
import { grantsIn } from "../oauth/grants.ts";
import type { Access } from "../roles.ts";

/** Whether the caller's key or grant has been revoked since its request came in. It costs one row of D1. */
export async function isRevoked({ env, access }: { env: Env; access: Access }): Promise<boolean> {
  const { keyId, grantId } = access;
  if (grantId !== undefined) return (await grantsIn(env).get(grantId))?.status !== "active";
  return keyId !== undefined && !(await apiKeysIn(env.DB).get(keyId));
}

/** A request that waits can outlast its key, so the key is looked up again before the answer. @throws Refusal */
export async function demandNotRevoked(context: { env: Env; access: Access }): Promise<void> {
  // If the look-up fails, the answer stands: an error would have the caller start the execution a second time.
  if (await isRevoked(context).catch(() => false)) {
    const what = context.access.grantId ? "grant" : "key";
    throw new Refusal(
      "unauthorized",
      `The ${what} was revoked while this request waited. What it had started goes on.`,
    );
  }
}
