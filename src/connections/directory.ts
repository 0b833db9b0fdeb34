import type { MeshToken } from "../access/identity/mesh-token.ts";
import type { Secrets } from "../access/secrets.ts";
import { secretsInUrl } from "../basics/masking/masker.ts";
import { suggest } from "../language/nearest.ts";
import { resolveText, type Scope } from "../language/references/resolve.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";
import { HOST_URL, hostFetch, localServerFetch } from "../platform/host.ts";
import { connectionsIn } from "../store/collections/connections.ts";
import { guarded } from "../store/outage.ts";
import { Vault } from "../store/vault.ts";
import { Limiter } from "./limits/limiter.ts";
import { locateInMesh } from "./mesh.ts";
import type { Directory } from "./tool-resolver.ts";

/**
 * Looks an id up in the registered connections, then in Mesh. Decrypted credentials are added to `secrets` for masking.
 */
export function directoryOf(env: Env, secrets: Secrets, latestToken: () => Promise<MeshToken | undefined>): Directory {
  const connections = connectionsIn(env.DB);
  const vault = new Vault(env.ENCRYPTION_KEY);
  const secretsOnly: Scope = {
    steps: new Set(),
    read: ({ root, path, source }) => ({ value: root === "secrets" ? secrets.reveal(String(path[0])) : source }),
    isOptional: () => false,
    warn: () => {},
  };

  const locate: Directory["locate"] = async (id, role) => {
    const connection = await connections.get(id);
    if (!connection) {
      const inMesh = await locateInMesh(env, secrets, latestToken, id, role);
      if (inMesh) return inMesh;
      const others = suggest(id, await connections.ids(), "connections");
      const fix =
        "Add it with COLLECTION_CONNECTION_CREATE or to the MCP_CONFIG file (--mcp-config). If it is in Mesh, set MESH_URL and MESH_API_KEY.";
      throw new ValueError(`There is no connection "${id}". ${others} ${fix}`);
    }
    const { pausedUntil: _, ...settings } = connection.body;
    const identity = (): string => JSON.stringify([connection.version, connection.updated_at, settings]);
    const limiter = new Limiter(env, connection);
    const common = { identity, limiter };
    const observed = { onResponse: (response: Response): Promise<void> => limiter.observe(response) };
    if (connection.source === "filesystem") {
      const toHost = hostFetch(env);
      if (!toHost)
        throw new ValueError(`"${id}" is a server of MCP_CONFIG, which only the mcp-studio command can reach.`);
      const fetch = await localServerFetch(toHost, id, (name, value) => secrets.addHeader(name, value));
      return {
        endpoint: {
          url: `${HOST_URL}/connections/${encodeURIComponent(id)}/mcp`,
          headers: {},
          fetch,
          ...observed,
          label: "The local server",
        },
        ...common,
      };
    }
    for (const [name, value] of secretsInUrl(new URL(connection.body.url))) secrets.addHeader(name, value);
    const headers: [string, string][] = [];
    for (const [name, sealed] of Object.entries(connection.body.headers)) {
      const value = resolveText(await vault.open(sealed, id), secretsOnly);
      secrets.addHeader(name, value);
      headers.push([name, value]);
    }
    return {
      endpoint: { url: connection.body.url, headers: Object.fromEntries(headers), ...observed },
      ...common,
      sharesSession: connection.body.session === "shared",
    };
  };

  return { ids: guarded(() => connections.ids()), locate: guarded(locate) };
}
