/** The requests to a provider's token and revocation endpoints. */
import {
  assertSecureTokenEndpoint,
  ClientCredentialsProvider,
  computeScopeUnion,
  exchangeAuthorization,
  fetchToken,
  refreshAuthorization,
  selectClientAuthMethod,
} from "@modelcontextprotocol/client";
import type { Env } from "../../platform/env.ts";
import { discover } from "./discover.ts";
import { type Grant, type SignIn, type Tokens, tokensFrom } from "./grant.ts";
import { checkIssuer, type OAuthSettings } from "./oauth-settings.ts";
import { providerFetch } from "./provider-fetch.ts";

/** Checks `iss` before the code is sent anywhere. */
export async function exchangeCode(
  env: Env,
  serverUrl: string,
  { provider, client, scope, codeVerifier, redirectUri }: SignIn,
  { code, iss }: { code: string; iss?: string },
): Promise<Grant> {
  const issued = await exchangeAuthorization(provider.url, {
    ...provider,
    clientInformation: client,
    authorizationCode: code,
    iss,
    codeVerifier,
    redirectUri,
    fetchFn: providerFetch(env, serverUrl),
  });
  return { id: crypto.randomUUID(), provider, client, scope, tokens: tokensFrom(issued, Date.now()) };
}

export async function refresh(env: Env, settings: OAuthSettings, grant: Grant): Promise<Tokens> {
  const issued = await refreshAuthorization(grant.provider.url, {
    ...grant.provider,
    // A pasted client's secret may have been replaced since the sign-in.
    clientInformation: settings.client ?? grant.client,
    refreshToken: grant.tokens?.refresh ?? "",
    fetchFn: providerFetch(env, settings.url),
  });
  return tokensFrom(issued, Date.now(), grant.tokens);
}

/** The `client_credentials` grant. */
export async function requestAsClient(
  env: Env,
  settings: OAuthSettings,
  { grant, issuer, wantedScope }: { grant?: Grant; issuer?: string; wantedScope?: string },
): Promise<Grant> {
  const { provider, scope: suggested } = grant ?? (await discover(env, settings.url));
  checkIssuer(provider, issuer);
  const scope = computeScopeUnion(settings.scope ?? suggested, wantedScope);
  const { client_id: clientId = "", client_secret: clientSecret = "" } = settings.client ?? {};
  const expectedIssuer = provider.metadata?.issuer ?? provider.url;
  const issued = await fetchToken(
    new ClientCredentialsProvider({ clientId, clientSecret, expectedIssuer }),
    provider.url,
    {
      ...provider,
      scope,
      fetchFn: providerFetch(env, settings.url),
    },
  );
  const client = { client_id: clientId, client_secret: clientSecret };
  return { id: grant?.id ?? crypto.randomUUID(), provider, client, scope, tokens: tokensFrom(issued, Date.now()) };
}

/** Revokes the tokens (RFC 7009), for which the official client has no function. Tells whether the provider agreed. */
export async function revoke(
  env: Env,
  serverUrl: string,
  { provider: { metadata }, client, tokens }: Grant,
): Promise<boolean> {
  const endpoint = metadata && "revocation_endpoint" in metadata ? metadata.revocation_endpoint : undefined;
  if (typeof endpoint !== "string" || !tokens) return false;
  const { client_id, client_secret = "" } = client;
  const method = selectClientAuthMethod(client, metadata?.token_endpoint_auth_methods_supported ?? []);
  const basic = `Basic ${btoa([client_id, client_secret].map(encodeURIComponent).join(":"))}`;
  const send = async (token: string, hint: string): Promise<boolean> => {
    const body = new URLSearchParams({ token, token_type_hint: hint });
    const headers = new Headers();
    if (method === "client_secret_basic") headers.set("authorization", basic);
    else body.set("client_id", client_id);
    if (method === "client_secret_post") body.set("client_secret", client_secret);
    return (await providerFetch(env, serverUrl)(assertSecureTokenEndpoint(endpoint), { method: "POST", headers, body }))
      .ok;
  };
  const sent = [
    ...(tokens.refresh ? [send(tokens.refresh, "refresh_token")] : []),
    send(tokens.access, "access_token"),
  ];
  // The first decides: some providers revoke only refresh tokens, and the access token then expires by itself.
  const [first] = await Promise.allSettled(sent);
  return first?.status === "fulfilled" && first.value;
}
