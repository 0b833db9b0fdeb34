import { z } from "zod";
import { MASK } from "../../basics/masking/masker.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { ConnectionBody, OAuthClient } from "../../store/collections/connections.ts";
import type { Vault } from "../../store/vault.ts";

export const oauthSchema = z
  .strictObject({
    client_id: z.string().min(1).max(2048).optional(),
    client_secret: z
      .string()
      .min(1)
      .max(4096)
      .optional()
      .describe("Encrypted, and never shown. It may be @secrets.NAME."),
    scope: z.string().max(4096).optional().describe("Separated by spaces. Default: what the server suggests."),
    grant: z.enum(["authorization_code", "client_credentials"]).optional(),
  })
  .refine(({ client_id, client_secret }) => client_id || !client_secret, "A client_secret needs its client_id.")
  .refine(
    ({ grant, client_secret }) => grant !== "client_credentials" || client_secret,
    "The grant client_credentials needs a client_id and a client_secret.",
  )
  .describe(
    "Only for a provider that needs a client registered by hand, or to choose the scope. See CONNECTION_AUTHORIZE.",
  );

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
