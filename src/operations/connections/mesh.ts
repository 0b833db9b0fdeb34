import { z } from "zod";
import { parseHttpUrl } from "../../basics/http.ts";
import { Refusal } from "../../basics/refusal.ts";
import { configuredMesh } from "../../connections/mesh.ts";
import { retryD1 } from "../../platform/d1-retry.ts";
import { readSetting, writeSetting } from "../../store/settings.ts";
import { Vault } from "../../store/vault.ts";
import { defineOperation } from "../operation.ts";

const STATE_SCHEMA = {
  type: "object",
  properties: {
    MESH_API_KEY: {
      type: "string",
      format: "password",
      title: "Mesh API key",
      description: "Lets workflows call tools for longer than the five minutes that a request's token lasts.",
    },
    MESH_URL: { type: "string", title: "Mesh URL", description: "Leave it empty to use this Mesh's own address." },
  },
};

const describeConfiguration = defineOperation({
  name: "MCP_CONFIGURATION",
  description: "For MCP Mesh: describes this server's settings form.",
  effect: "reads",
  input: z.object({}),
  // Steps may name any tool, and older versions of Mesh deliver the form only if some scope is asked for.
  handle: async () => ({ stateSchema: STATE_SCHEMA, scopes: ["*"] }),
});

const configure = defineOperation({
  name: "ON_MCP_CONFIGURATION",
  description:
    "For MCP Mesh: saves the Mesh that tool steps go through, and its API key. An empty key removes the stored one.",
  effect: "changes",
  needs: ["admin"],
  input: z.object({
    state: z.object({ MESH_URL: z.string().nullish(), MESH_API_KEY: z.string().max(16_384).nullish() }).optional(),
    scopes: z.array(z.string()).optional(),
    meshUrl: z.string().optional(),
    meshToken: z.string().max(16_384).optional(),
  }),
  async handle({ state, meshUrl, meshToken }, { env, meshToken: sent }) {
    const stored = await readSetting(env.DB, "mesh");
    const address = state?.MESH_URL?.trim() || meshUrl || env.MESH_URL || stored?.url || sent?.url;
    const key = (state?.MESH_API_KEY || meshToken || state?.MESH_API_KEY)?.trim();
    if (address) {
      const { href, origin } = parseMeshUrl(address);
      const kept = key === undefined && stored && new URL(stored.url).origin === origin ? stored.key : undefined;
      const sealed = key ? await new Vault(env.ENCRYPTION_KEY).seal(key, origin) : kept;
      await retryD1(() => writeSetting(env.DB, "mesh", { url: href, key: sealed }).run());
    } else if (key) {
      throw new Refusal("invalid", "The key was not saved, because no Mesh is known to use it with. Give meshUrl too.");
    }
    return { success: true, configured: (await configuredMesh(env)).key !== undefined };
  },
});

function parseMeshUrl(address: string): URL {
  const url = parseHttpUrl(address);
  if (url && !url.username && !url.password && !url.search && !url.hash) return url;
  throw new Refusal("invalid", "The Mesh URL must be a plain address, such as https://mesh.example.com.");
}

export const meshOperations = [describeConfiguration, configure];
