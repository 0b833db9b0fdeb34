import type { Env } from "./env.ts";

export const HOST_URL = "http://host";

/** A `fetch` to the `mcp-studio` command, which gives a local Worker files and processes. A deployed one has none. */
export function hostFetch({ HOST, HOST_TOKEN = "" }: Env): typeof fetch | undefined {
  if (!HOST) return undefined;
  return (input, init) => {
    const headers = new Headers(init?.headers);
    headers.set("x-host-token", HOST_TOKEN);
    return HOST.fetch(input, { ...init, headers });
  };
}

/** The headers and variables of one of the host's servers that may hold credentials, to be masked in its results. */
export function hostSecrets({ HOST_SECRETS = "[]" }: Env, id: string): [name: string, value: string][] {
  return new Map<string, [string, string][]>(JSON.parse(HOST_SECRETS)).get(id) ?? [];
}
