import type { Secrets } from "../access/secrets.ts";
import { secretsInUrl } from "../basics/masking/masker.ts";
import { resolveText } from "../language/references/resolve.ts";
import type { Env } from "../platform/env.ts";
import type { Entity } from "../store/collections/collection.ts";
import type { ConnectionBody } from "../store/collections/connections.ts";
import { Vault } from "../store/vault.ts";

/** Decrypts a header or a client secret of a connection, and fills in its `@secrets` references. @throws ValueError */
export async function openCredential(env: Env, secrets: Secrets, sealed: string, id: string): Promise<string> {
  return resolveText(await new Vault(env.ENCRYPTION_KEY).open(sealed, id), {
    steps: new Set(),
    read: ({ root, path, source }) => ({ value: root === "secrets" ? secrets.reveal(String(path[0])) : source }),
    isOptional: () => false,
    warn: () => {},
  });
}

/** A connection's headers. They and the keys in its URL are added to `secrets` for masking. @throws ValueError */
export async function openHeaders(
  env: Env,
  secrets: Secrets,
  { id, body }: Entity<ConnectionBody>,
): Promise<Record<string, string>> {
  for (const [name, value] of secretsInUrl(new URL(body.url))) secrets.addHeader(name, value);
  const headers: [string, string][] = [];
  for (const [name, sealed] of Object.entries(body.headers)) {
    const value = await openCredential(env, secrets, sealed, id);
    secrets.addHeader(name, value);
    headers.push([name, value]);
  }
  return Object.fromEntries(headers);
}
