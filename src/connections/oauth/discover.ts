import {
  checkResourceAllowed,
  discoverOAuthServerInfo,
  extractWWWAuthenticateParams,
} from "@modelcontextprotocol/client";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import type { Provider } from "./grant.ts";
import { checkProviderAddress, providerFetch } from "./provider-fetch.ts";

/** A request that changes nothing. Sent with no token, its refusal tells where the server's metadata is. */
const PROBE = {
  method: "POST",
  headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
  body: JSON.stringify({ jsonrpc: "2.0", id: 0, method: "tools/list" }),
};

/** Finds a server's provider, and the scope that the server suggests. */
export async function discover(env: Env, serverUrl: string): Promise<{ provider: Provider; scope?: string }> {
  const send = providerFetch(env, serverUrl);
  const probe = await send(serverUrl, PROBE);
  const { resourceMetadataUrl, scope } = extractWWWAuthenticateParams(probe);
  // The client passes over metadata that it cannot fetch, which would hide the guard's reason.
  if (resourceMetadataUrl) checkProviderAddress(env, serverUrl, resourceMetadataUrl);

  // The query may hold a key, which the provider must not see.
  const { origin, pathname } = new URL(serverUrl);
  const server = origin + pathname;
  const found = await discoverOAuthServerInfo(server, { resourceMetadataUrl, fetchFn: send });
  const { authorizationServerUrl: url, authorizationServerMetadata: metadata, resourceMetadata } = found;
  if (!metadata && !resourceMetadata && probe.status !== 401) {
    throw new ValueError(
      `${server} asks for no sign-in and has no OAuth metadata. If it takes a key, put that in headers.`,
    );
  }
  const resource = resourceMetadata?.resource ?? server;
  if (!checkResourceAllowed({ requestedResource: server, configuredResource: resource })) {
    throw new ValueError(
      `The metadata of ${server} describes another server, ${resource}. Check the connection's url.`,
    );
  }
  return { provider: { url, metadata, resource }, scope: scope ?? resourceMetadata?.scopes_supported?.join(" ") };
}
