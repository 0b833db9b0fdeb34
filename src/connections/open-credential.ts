import type { Secrets } from "../access/secrets.ts";
import { resolveText } from "../language/references/resolve.ts";
import type { Env } from "../platform/env.ts";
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
