import type { OAuthClientInformationMixed } from "@modelcontextprotocol/client";
import type { Secrets } from "../../access/secrets.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import type { ConnectionBody } from "../../store/collections/connections.ts";
import { openCredential } from "../open-credential.ts";
import type { Provider } from "./grant.ts";

/** What a connection says about signing in, decrypted. */
export interface OAuthSettings {
  id: string;
  url: string;
  /** A client that was registered by hand. */
  client?: OAuthClientInformationMixed;
  scope?: string;
}

export async function oauthSettingsOf(
  env: Env,
  secrets: Secrets,
  { id, body }: Entity<ConnectionBody>,
): Promise<OAuthSettings> {
  const { client_id, client_secret: sealed, scope } = body.oauth ?? {};
  const client_secret = sealed && (await openCredential(env, secrets, sealed, id));
  if (client_secret) secrets.addCredential(client_secret);
  return { id, url: body.url, scope, client: client_id ? { client_id, client_secret } : undefined };
}

/** A server that names a new provider would otherwise be handed the client's secret. @throws ValueError */
export function checkIssuer({ url }: Provider, known: string | undefined): void {
  if (known === undefined || known === url) return;
  const fix = "If that is right, call CONNECTION_DISCONNECT, and give the connection a client of the new provider.";
  throw new ValueError(`The connection's client belongs to ${known}, but the server now names ${url}. ${fix}`);
}
