import { z } from "zod";
import { HEADER_NAME, parseHttpUrl } from "../../basics/http.ts";
import { MASK } from "../../basics/masking/masker.ts";
import { Refusal } from "../../basics/refusal.ts";
import { announceLimits } from "../../connections/limits/saved-limits.ts";
import { connectionLimitsSchema } from "../../language/schema/connection-limits.ts";
import { type ConnectionBody, connectionsIn } from "../../store/collections/connections.ts";
import { Vault } from "../../store/vault.ts";
import { checked } from "../checked.ts";
import { collectionOperations, commonFields, commonOf, merged } from "../collections/collection.ts";
import type { Connection } from "../results/connections.ts";

const connectionSchema = z.object({
  ...commonFields,
  url: z.string().max(4096).describe("The server's Streamable HTTP endpoint, such as https://example.com/mcp."),
  headers: z
    .record(z.string(), z.unknown().meta({ type: "string" }))
    .optional()
    .describe(
      'Sent with every request, such as {"Authorization": "Bearer @secrets.NAME"}. Encrypted, and never shown.',
    ),
  session: z
    .enum(["execution", "shared"])
    .nullish()
    .describe('"shared" spares each execution a handshake. Only for a server that keeps no state in a session.'),
  ...connectionLimitsSchema.shape,
});

export const connectionOperations = collectionOperations<ConnectionBody, Connection>({
  noun: "connection",
  about: "A connection is an MCP server whose tools steps can call. A workflow names it by its id, as gateway_id.",
  data: connectionSchema,
  needs: { toRead: "read", toWrite: "admin" },
  store: (env) => connectionsIn(env.DB),

  async compose(data, { id, current }, { env }) {
    const stored = current && { ...current, body: withMaskedHeaders(current.body) };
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
    return {
      title,
      description,
      body: {
        url: url.href,
        headers: Object.fromEntries(sealed),
        session: fields.session ?? undefined,
        rate,
        concurrency,
      },
    };
  },

  saved: ({ id }, env) => announceLimits(env, id),
  deleted: ({ id }, env) => announceLimits(env, id),

  present: (entities) => entities.map((entity) => ({ ...commonOf(entity), ...withMaskedHeaders(entity.body) })),
});

function withMaskedHeaders({ url, headers, session, rate, concurrency }: ConnectionBody): ConnectionBody {
  return {
    url,
    session,
    rate,
    concurrency,
    headers: Object.fromEntries(Object.keys(headers).map((name) => [name, MASK])),
  };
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
