import { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import { announceLimits } from "../../connections/limits/saved-limits.ts";
import { connectionAt } from "../../connections/object/connection-at.ts";
import { connectionFieldsSchema } from "../../language/schema/connection-fields.ts";
import type { Env } from "../../platform/env.ts";
import { connectionsIn, type OAuthClient, STDIO_URL } from "../../store/collections/connections.ts";
import { Vault } from "../../store/vault.ts";
import { idSchema } from "../collections/collection.ts";
import { defineOperation } from "../operation.ts";

export const pushConnections = defineOperation({
  name: "CONNECTION_PUSH",
  description: "For the mcp-studio command: names the servers of its MCP_CONFIG, which are reached through it.",
  effect: "changes",
  needs: ["admin"],
  input: z.object({
    file: z.string().optional(),
    connections: z.array(
      connectionFieldsSchema.extend({ id: idSchema, url: z.string().optional(), revision: z.string().optional() }),
    ),
  }),
  isListed: async () => false,
  async handle({ file = "MCP_CONFIG", connections }, { env, caller }) {
    if (!env.HOST)
      throw new Refusal("invalid", "Only a server that the mcp-studio command runs has local connections.");
    const entities = await Promise.all(
      connections.map(async ({ id, url = STDIO_URL, oauth, session, ...fields }) => {
        const body = {
          url,
          headers: {},
          ...fields,
          session: session ?? undefined,
          oauth: await sealed(env, id, oauth),
        };
        return { id, file, title: id, description: null, body };
      }),
    );
    const changes = await connectionsIn(env.DB).mirror(entities, caller);
    // A removed entry keeps its grant, since a start without MCP_CONFIG removes them all. An added one finds it again.
    const remote = connections.filter(({ id, url }) => url && [...changes.added, ...changes.changed].includes(id));
    await Promise.all([
      ...[...changes.changed, ...changes.removed].map((id) => announceLimits(env, id)),
      ...remote.map(({ id }) => connectionAt(env, id).reconcileGrant()),
    ]);
    return { success: true, ...changes };
  },
});

/** The same secret keeps its ciphertext, or else every push would count as a change. */
async function sealed(env: Env, id: string, oauth: OAuthClient | undefined): Promise<OAuthClient | undefined> {
  if (!oauth?.client_secret) return oauth;
  const vault = new Vault(env.ENCRYPTION_KEY);
  const stored = (await connectionsIn(env.DB).get(id))?.body.oauth?.client_secret;
  const isSame = stored && (await vault.open(stored, id).catch(() => undefined)) === oauth.client_secret;
  return { ...oauth, client_secret: isSame ? stored : await vault.seal(oauth.client_secret, id) };
}
