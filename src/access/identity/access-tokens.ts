import { Refusal } from "../../basics/refusal.ts";
import type { Env } from "../../platform/env.ts";
import { grantsIn } from "../oauth/grants.ts";
import { issuerOf, resourcePathOf } from "../oauth/resources.ts";
import type { Identity } from "../roles.ts";

/** Whom an OAuth access token stands for at `url`. `grantId` is the one that the token holds. @throws Refusal */
export async function findTokenHolder(env: Env, url: URL, token: string, grantId: string): Promise<Identity> {
  const [grant, isValid] = await Promise.all([grantsIn(env).get(grantId), isValidAt(env, url, token)]);
  if (grant?.status !== "active" || !isValid) {
    const fix = "Refresh it, or sign in again at this address.";
    throw new Refusal("unauthorized", `The access token has expired, was revoked, or is for another endpoint. ${fix}`);
  }
  const { role, tools, signals } = grant.body;
  return {
    name: `${grant.title} via ${grant.created_by}`,
    access: { role, tools, signals, keyId: grant.key_id ?? undefined, grantId },
  };
}

async function isValidAt(env: Env, url: URL, token: string): Promise<boolean> {
  const [issuer, path] = [issuerOf(url, env), resourcePathOf(url)];
  if (!issuer || !path) return false;
  const { server, bindings } = (await import("../oauth/provider.ts")).createProvider(issuer, env);
  return (await server.validateToken(issuer + path, token, bindings)) !== null;
}
