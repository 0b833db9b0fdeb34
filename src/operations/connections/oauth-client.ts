import { MASK } from "../../basics/masking/masker.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { ConnectionBody, OAuthClient } from "../../store/collections/connections.ts";
import type { Vault } from "../../store/vault.ts";

/** Encrypts the client's secret. The mask stands for the stored one, which stays with its server. @throws Refusal */
export async function sealOAuth(
  oauth: OAuthClient | undefined,
  { id, url, before }: { id: string; url: URL; before?: ConnectionBody },
  vault: Vault,
): Promise<OAuthClient | undefined> {
  if (!oauth?.client_secret) return oauth;
  if (oauth.client_secret !== MASK) return { ...oauth, client_secret: await vault.seal(oauth.client_secret, id) };
  if (!before?.oauth?.client_secret) {
    throw new Refusal("invalid", `oauth.client_secret: "${MASK}" stands for a stored value, and there is none.`);
  }
  if (new URL(before.url).origin !== url.origin) {
    const fix = "Give the secret again, or oauth: null for none.";
    throw new Refusal("invalid", `oauth.client_secret: The url moves to another server. ${fix}`);
  }
  return { ...oauth, client_secret: before.oauth.client_secret };
}

export function maskOAuth(oauth: OAuthClient | undefined): OAuthClient | undefined {
  return oauth?.client_secret ? { ...oauth, client_secret: MASK } : oauth;
}
