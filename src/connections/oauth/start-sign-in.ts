import {
  computeScopeUnion,
  type OAuthClientInformationMixed,
  registerClient,
  startAuthorization,
} from "@modelcontextprotocol/client";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import { isPublicUrl } from "../check-address.ts";
import { addressAt, CALLBACK_PATH, CLIENT_DOCUMENT_PATH, clientMetadataAt } from "./client-metadata.ts";
import { discover } from "./discover.ts";
import type { Provider, SignIn } from "./grant.ts";
import { checkIssuer, type OAuthSettings } from "./oauth-settings.ts";
import { checkProviderAddress, providerFetch } from "./provider-fetch.ts";
import { newState } from "./state.ts";

const SIGN_IN_MS = 10 * 60_000;

export interface SignInRequest {
  /** The address at which the browser reaches this server. */
  origin: string;
  by: string;
}

/** What earlier sign-ins and calls have left. */
interface History {
  /** The latest sign-in that succeeded, while its grant lives. */
  live?: Pick<SignIn, "provider" | "client">;
  issuer?: string;
  wantedScope?: string;
}

/** Discovers the provider, chooses a client, and makes the address to which a person is sent. */
export async function startSignIn(
  env: Env,
  settings: OAuthSettings,
  { origin, by }: SignInRequest,
  history: History,
): Promise<{ url: string; signIn: SignIn }> {
  const { provider, scope: suggested } = await discover(env, settings.url);
  const { metadata, resource } = provider;
  if (settings.client) checkIssuer(provider, history.issuer);
  const needed = computeScopeUnion(settings.scope ?? suggested, history.wantedScope);
  // OpenID providers issue a refresh token only for this scope.
  const offline = needed && metadata?.scopes_supported?.includes("offline_access") ? "offline_access" : undefined;
  const scope = computeScopeUnion(needed, offline);

  const redirectUri = addressAt(origin, CALLBACK_PATH);
  const client =
    settings.client ??
    documentClient(provider, origin) ??
    registeredClient(history, provider, redirectUri, scope) ??
    (await register(env, settings.url, provider, origin, scope));
  const state = newState(settings.id);
  const { authorizationUrl, codeVerifier } = await startAuthorization(provider.url, {
    metadata,
    clientInformation: client,
    redirectUrl: redirectUri,
    scope,
    state,
    resource,
  });
  const { href: url } = checkProviderAddress(env, settings.url, authorizationUrl);
  const expiresAt = Date.now() + SIGN_IN_MS;
  return { url, signIn: { provider, client, scope, state, codeVerifier, redirectUri, expiresAt, by } };
}

/** The provider fetches the document, so it must be at a public HTTPS address. */
function documentClient({ metadata }: Provider, origin: string): OAuthClientInformationMixed | undefined {
  const url = new URL(addressAt(origin, CLIENT_DOCUMENT_PATH));
  const isUsable = metadata?.client_id_metadata_document_supported && url.protocol === "https:" && isPublicUrl(url);
  return isUsable ? { client_id: url.href } : undefined;
}

/** Only a live grant shows that the provider still knows a client. With a forgotten one, the browser never returns. */
function registeredClient(
  { live }: History,
  provider: Provider,
  redirectUri: string,
  scope: string | undefined,
): OAuthClientInformationMixed | undefined {
  if (live?.provider.url !== provider.url || !("redirect_uris" in live.client)) return undefined;
  const { redirect_uris: uris, scope: allowed } = live.client;
  const coversScope = allowed === undefined || computeScopeUnion(allowed, scope) === computeScopeUnion(allowed);
  return uris.includes(redirectUri) && coversScope ? live.client : undefined;
}

function register(
  env: Env,
  serverUrl: string,
  { url, metadata }: Provider,
  origin: string,
  scope: string | undefined,
): Promise<OAuthClientInformationMixed> {
  if (metadata && !metadata.registration_endpoint) {
    const fix = `Register one there with the redirect address ${addressAt(origin, CALLBACK_PATH)}`;
    throw new ValueError(
      `${url} takes only known clients. ${fix}, and set oauth: {client_id, client_secret} on the connection.`,
    );
  }
  const methods = metadata?.token_endpoint_auth_methods_supported ?? ["none"];
  const method = ["none", "client_secret_basic", "client_secret_post"].find((name) => methods.includes(name));
  const clientMetadata = { ...clientMetadataAt(origin), token_endpoint_auth_method: method };
  return registerClient(url, { metadata, clientMetadata, scope, fetchFn: providerFetch(env, serverUrl) });
}
