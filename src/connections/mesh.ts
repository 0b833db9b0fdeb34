import type { MeshToken } from "../access/identity/mesh-token.ts";
import type { Secrets } from "../access/secrets.ts";
import { joinUrl } from "../basics/http.ts";
import { ActionError } from "../language/actions/action-error.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";
import { outboundFetch } from "../platform/outbound.ts";
import { readSetting } from "../store/settings.ts";
import { Vault } from "../store/vault.ts";
import type { Location } from "./tool-resolver.ts";

const GET_A_KEY = `Create an API key in Mesh, and put it into this connection's settings there, or set MESH_API_KEY. \
Then resume the execution.`;

/**
 * Mesh's URL and key. The environment overrides the settings form. A stored key is sent only to the origin saved with
 * it.
 */
export async function configuredMesh(env: Env): Promise<{ url?: string; key?: string }> {
  const stored = env.MESH_URL && env.MESH_API_KEY ? undefined : await readSetting(env.DB, "mesh");
  const url = env.MESH_URL?.trim() || stored?.url;
  if (!url) return {};
  const origin = URL.parse(url)?.origin;
  if (!origin || origin === "null") throw new ValueError("MESH_URL is no address. It starts with https:// or http://.");
  if (env.MESH_API_KEY) return { url, key: env.MESH_API_KEY.trim() };
  if (!stored?.key || new URL(stored.url).origin !== origin) return { url };
  return { url, key: await new Vault(env.ENCRYPTION_KEY).open(stored.key, origin) };
}

/** Where Mesh serves a gateway or a connection; `undefined` if no Mesh is known. */
export async function locateInMesh(
  env: Env,
  secrets: Secrets,
  latestToken: () => Promise<MeshToken | undefined>,
  id: string,
  role: "gateway" | "connection",
): Promise<Location | undefined> {
  const { key, url = (await latestToken())?.url } = await configuredMesh(env);
  if (!url || id === "." || id === "..") return undefined;

  let token = key;
  const checkCredentials = async (): Promise<void> => {
    token = key ?? usableToken(await latestToken(), id);
    secrets.addSecret("token", token);
  };
  // The token is read for each request, so that a renewed one needs no new session.
  const withToken: typeof fetch = (input, init) => {
    const headers = new Headers(init?.headers);
    headers.set("authorization", `Bearer ${token}`);
    return outboundFetch(input, { ...init, headers });
  };
  const path = `/mcp/${role === "gateway" ? "gateway/" : ""}${encodeURIComponent(id)}`;
  return {
    endpoint: { url: joinUrl(url, path), headers: {}, fetch: withToken },
    prefixesNames: role === "gateway",
    identity: () => token ?? "",
    checkCredentials,
    credentialAdvice: key ? "Check that the Mesh API key is valid and may use these tools." : GET_A_KEY,
  };
}

function usableToken(meshToken: MeshToken | undefined, id: string): string {
  if (!meshToken)
    throw new ActionError(`"${id}" is no registered connection, and there is no key to ask Mesh for it. ${GET_A_KEY}`);
  if ((meshToken.expiresAt ?? Infinity) > Date.now()) return meshToken.token;
  throw new ActionError(`Mesh's request token has expired: it lasts five minutes. ${GET_A_KEY}`);
}
