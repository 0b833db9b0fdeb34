import type { Env } from "./env.ts";

export const HOST_URL = "http://host";

/** A way to the `mcp-studio` command, which lends files and processes to a local Worker. A deployed one has none. */
export function hostFetch({ HOST, HOST_TOKEN = "" }: Env): typeof fetch | undefined {
  if (!HOST) return undefined;
  return (input, init) => {
    const headers = new Headers(init?.headers);
    headers.set("x-host-token", HOST_TOKEN);
    return HOST.fetch(input, { ...init, headers });
  };
}

/** What one of the host's servers was given that it must not repeat in a result. */
export function hostSecrets({ HOST_SECRETS = "[]" }: Env, id: string): [name: string, value: string][] {
  return new Map<string, [string, string][]>(JSON.parse(HOST_SECRETS)).get(id) ?? [];
}
