import type { MeshToken } from "../access/identity/mesh-token.ts";
import type { Secrets } from "../access/secrets.ts";
import { suggest } from "../language/nearest.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";
import { HOST_URL, hostFetch, localServerFetch } from "../platform/host.ts";
import { outboundFetch } from "../platform/outbound.ts";
import { connectionsIn, STDIO_URL } from "../store/collections/connections.ts";
import { guarded } from "../store/outage.ts";
import { ConnectionRow } from "./connection-row.ts";
import { Limiter } from "./limits/limiter.ts";
import { locateInMesh } from "./mesh.ts";
import { Bearer } from "./oauth/bearer.ts";
import { openHeaders } from "./open-credential.ts";
import type { Directory } from "./tool-resolver.ts";

/**
 * Looks an id up in the registered connections, then in Mesh. Decrypted credentials are added to `secrets` for masking.
 */
export function directoryOf(env: Env, secrets: Secrets, latestToken: () => Promise<MeshToken | undefined>): Directory {
  const connections = connectionsIn(env.DB);
  const mask = (text: string): string => secrets.mask(text);

  const locate: Directory["locate"] = async (id, role) => {
    const connection = await connections.get(id);
    if (!connection) {
      const inMesh = await locateInMesh(env, secrets, latestToken, id, role);
      if (inMesh) return { ...inMesh, endpoint: { ...inMesh.endpoint, mask } };
      const others = suggest(id, await connections.ids(), "connections");
      const fix =
        "Add it with COLLECTION_CONNECTION_CREATE or to the MCP_CONFIG file (--mcp-config). If it is in Mesh, set MESH_URL and MESH_API_KEY.";
      throw new ValueError(`There is no connection "${id}". ${others} ${fix}`);
    }
    const { pausedUntil: _, ...settings } = connection.body;
    const row = new ConnectionRow(env.DB, connection);
    const bearer = new Bearer(env, secrets, row);
    const identity = (): string =>
      JSON.stringify([connection.version, connection.updated_at, settings, bearer.grantId]);
    const signIn = connection.body.url !== STDIO_URL && {
      checkCredentials: async (): Promise<void> => void (await bearer.token()),
      credentialAdvice: bearer.advice,
    };
    const limiter = new Limiter(env, row);
    const common = { identity, limiter, sharesSession: connection.body.session === "shared", ...signIn };
    const hooks = { mask, onResponse: (response: Response): Promise<void> => limiter.observe(response) };
    if (connection.source === "filesystem") {
      const toHost = hostFetch(env);
      if (!toHost)
        throw new ValueError(`"${id}" is a server of MCP_CONFIG, which only the mcp-studio command can reach.`);
      const fetch = await localServerFetch(toHost, id, (name, value) => secrets.addHeader(name, value));
      return {
        endpoint: {
          url: `${HOST_URL}/connections/${encodeURIComponent(id)}/mcp`,
          headers: {},
          fetch: signIn ? bearer.around(fetch) : fetch,
          ...hooks,
          label: "The local server",
        },
        ...common,
      };
    }
    return {
      endpoint: {
        url: connection.body.url,
        headers: await openHeaders(env, secrets, connection),
        fetch: bearer.around(outboundFetch),
        ...hooks,
      },
      ...common,
    };
  };

  const credentials: Directory["credentials"] = async (id) => {
    const connection = await connections.get(id);
    if (!connection || connection.body.url === STDIO_URL) {
      const others = connection ? "It is a local program." : suggest(id, await connections.ids(), "connections");
      throw new ValueError(`There is no connection "${id}" with a url. ${others}`);
    }
    const row = new ConnectionRow(env.DB, connection);
    const bearer = new Bearer(env, secrets, row);
    const headers = await openHeaders(env, secrets, connection);
    return { origin: new URL(connection.body.url).origin, headers, bearer, limiter: new Limiter(env, row) };
  };

  return { ids: guarded(() => connections.ids()), locate: guarded(locate), credentials: guarded(credentials) };
}
