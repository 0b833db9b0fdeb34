/** The OAuth library, set up for this server. It is large, so import this file only when it is needed. */

import { OAuthAuthorizationServer, OAuthError } from "@cloudflare/workers-oauth-provider";
import type { Env } from "../../platform/env.ts";
import { OAuthRecords } from "../../store/oauth/records.ts";
import { grantsIn } from "./grants.ts";
import { OAUTH_PATHS, RESOURCE_PATHS } from "./resources.ts";

const ACCESS_TOKEN_SECONDS = 15 * 60;
/** A grant ends once it has not been refreshed for this long. */
const IDLE_SECONDS = 30 * 86_400;

/** Looks up a client whose id is the address of its metadata document. */
type ReadClientDocument = (url: string) => Promise<object>;

export interface Provider {
  server: OAuthAuthorizationServer<Bindings>;
  bindings: Bindings;
}

interface Bindings {
  OAUTH_KV: Pick<OAuthRecords, "get" | "put" | "delete" | "list">;
}

/** The library keeps the protocol's records. Whether a grant stands, and what it may do, is in the table of grants. */
export function createProvider(issuer: string, env: Env, readClientDocument?: ReadClientDocument): Provider {
  const server = new OAuthAuthorizationServer<Bindings>({
    issuer,
    resources: RESOURCE_PATHS.map((path) => issuer + path),
    // Clients of MCP's revision 2025-03-26 name no resource.
    defaultResource: `${issuer}/mcp`,
    authorizeEndpoint: issuer + OAUTH_PATHS.authorize,
    tokenEndpoint: issuer + OAUTH_PATHS.token,
    clientRegistrationEndpoint: issuer + OAUTH_PATHS.register,
    accessTokenTTL: ACCESS_TOKEN_SECONDS,
    refreshTokenTTL: IDLE_SECONDS,
    refreshTokenIdleTTL: IDLE_SECONDS,
    // Editors come back at an address such as cursor://. PKCE keeps another app of that scheme from using the code.
    allowPrivateUseRedirectUris: true,
    async tokenExchangeCallback({ userId: grantId }) {
      if (await grantsIn(env).extend(grantId, IDLE_SECONDS * 1000)) return;
      throw new OAuthError("invalid_grant", { description: "This grant has been revoked. Sign in again." });
    },
    // The default logs each mistake of a client, and anyone can make those.
    onError() {},
  });
  return { server, bindings: { OAUTH_KV: storageFor(env, readClientDocument) } };
}

function storageFor(env: Env, readClientDocument?: ReadClientDocument): Bindings["OAUTH_KV"] {
  const records = new OAuthRecords(env.DB);
  return {
    get(key, options) {
      // The library's own reader of these documents cannot be given the address guard. Without it, it asks here.
      const url = /^client:(https:\/\/.*)$/s.exec(key)?.[1];
      return url && readClientDocument ? readClientDocument(url) : records.get(key, options);
    },
    put: (...args) => records.put(...args),
    list: (options) => records.list(options),
    async delete(key) {
      // The library drops a grant when its client revokes the refresh token, or uses the code twice.
      const [kind, grantId = ""] = key.split(":");
      if (kind === "grant") await grantsIn(env).revoke(grantId, "its client");
      await records.delete(key);
    },
  };
}
