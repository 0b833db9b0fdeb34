import type { OAuthClientMetadata } from "@modelcontextprotocol/client";
import { isLoopback, joinUrl } from "../../basics/http.ts";

export const CALLBACK_PATH = "/oauth/callback";
export const CLIENT_DOCUMENT_PATH = "/oauth/client.json";

/** `origin` is the address at which people reach this server. */
export function addressAt(origin: string, path: string): string {
  return joinUrl(origin, path);
}

/** How this server describes itself to a provider, in its metadata document and when it registers. */
export function clientMetadataAt(origin: string): OAuthClientMetadata {
  return {
    client_name: "MCP Studio",
    redirect_uris: [addressAt(origin, CALLBACK_PATH)],
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
    application_type: isLoopback(new URL(origin).hostname) ? "native" : "web",
  };
}
