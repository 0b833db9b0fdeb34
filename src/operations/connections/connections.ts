import { z } from "zod";
import { HEADER_NAME, parseHttpUrl } from "../../basics/http.ts";
import { MASK } from "../../basics/masking/masker.ts";
import { Refusal } from "../../basics/refusal.ts";
import { announceLimits } from "../../connections/limits/saved-limits.ts";
import { connectionFieldsSchema } from "../../language/schema/connection-fields.ts";
import type { Env } from "../../platform/env.ts";
import type { Entity } from "../../store/collections/collection.ts";
import { type ConnectionBody, connectionsIn } from "../../store/collections/connections.ts";
import { grantSummaryOf, withGrantSummary, withoutGrantSummary } from "../../store/collections/grant-summary.ts";
import { Vault } from "../../store/vault.ts";
import { checked } from "../checked.ts";
import { collectionOperations, commonFields, commonOf, merged } from "../collections/collection.ts";
import type { Connection } from "../results/connections.ts";
import { maskOAuth, sealOAuth } from "./oauth-client.ts";
import { reconcileGrant } from "./sign-in.ts";

const connectionSchema = z.object({
  ...commonFields,
  url: z
    .string()
    .max(4096)
    .describe("The server's Streamable HTTP or HTTP+SSE endpoint, such as https://example.com/mcp."),
  headers: z
    .record(z.string(), z.unknown().meta({ type: "string" }))
    .optional()
    .describe(
      'Sent with every request, such as {"Authorization": "Bearer @secrets.NAME"}. Encrypted, and never shown.',
    ),
  ...connectionFieldsSchema.shape,
});

export const connectionOperations = collectionOperations<ConnectionBody, Connection>({
  noun: "connection",
  about: "A connection is an MCP server whose tools steps can call. A workflow names it by its id, as gateway_id.",
  data: connectionSchema,
  needs: { toRead: "read", toWrite: "admin" },
  store: (env) => connectionsIn(env.DB),

  async compose(data, { id, current }, { env }) {
    const stored = current && { ...current, body: withMaskedCredentials(current.body) };
    const {
      title,
      description = null,
      headers,
      rate,
      concurrency,
      ...fields
    } = checked(connectionSchema, merged(stored, data));
    const url = checkUrl(fields.url);
    const vault = new Vault(env.ENCRYPTION_KEY);
    const sealed: [string, string][] = [];
    for (const [name, value] of Object.entries(headers ?? {})) {
      sealed.push([
        name,
        value === MASK ? keptHeader(name, url, current?.body) : await vault.seal(checkHeader(name, value), id),
      ]);
    }
    const oauth = await sealOAuth(fields.oauth, { id, url, before: current?.body }, vault);
    return {
      title,
      description,
      body: {
        url: url.href,
        headers: Object.fromEntries(sealed),
        oauth,
        session: fields.session ?? undefined,
        rate,
        concurrency,
      },
    };
  },

  saved: announceChange,
  deleted: announceChange,

  present: (entities, env) =>
    Promise.all(
      entities.map(async (entity) => {
        const { status, audit } = grantSummaryOf(await withGrantSummary(env.DB, entity));
        const fields = { ...commonOf(withoutGrantSummary(entity)), ...withMaskedCredentials(entity.body) };
        return { ...fields, auth: { status }, ...(audit.length > 0 && { audit }) };
      }),
    ),
});

function withMaskedCredentials({ url, headers, oauth, session, rate, concurrency }: ConnectionBody): ConnectionBody {
  return {
    url,
    oauth: maskOAuth(oauth),
    session,
    rate,
    concurrency,
    headers: Object.fromEntries(Object.keys(headers).map((name) => [name, MASK])),
  };
}

/** Tells the connection's object, which keeps its limits and its grant. */
async function announceChange(connection: Entity<ConnectionBody>, env: Env): Promise<void> {
  await announceLimits(env, connection.id);
  await reconcileGrant(connection, env);
}

function checkUrl(text: string): URL {
  const url = parseHttpUrl(text);
  if (!url) {
    throw new Refusal("invalid", "url: Expected an address that starts with https:// or http://.");
  }
  if (url.username || url.password) {
    throw new Refusal(
      "invalid",
      "url: It holds a user name or password, which would be shown. Put credentials in headers.",
    );
  }
  return url;
}

/** No message repeats the value: it is a credential. */
function checkHeader(name: string, value: unknown): string {
  if (!HEADER_NAME.test(name)) {
    throw new Refusal("invalid", 'headers: A name may hold letters, digits and "-", with no space or colon.');
  }
  if (typeof value !== "string" || !/^[\t\x20-\x7e]{0,16384}$/.test(value.trim())) {
    throw new Refusal("invalid", `headers.${name}: Expected one line of ASCII text, of 16 KB at most.`);
  }
  return value.trim();
}

/** Credentials stay with their server: if they followed a new URL, anyone who can edit it could read them. */
function keptHeader(name: string, url: URL, before: ConnectionBody | undefined): string {
  const sealed = before && Object.hasOwn(before.headers, name) ? before.headers[name] : undefined;
  if (!before || !sealed)
    throw new Refusal("invalid", `headers.${name}: "${MASK}" stands for a stored value, and there is none.`);
  if (new URL(before.url).origin !== url.origin) {
    throw new Refusal(
      "invalid",
      `headers.${name}: The url moves to another server. Give the headers again, or {} for none.`,
    );
  }
  return sealed;
}
