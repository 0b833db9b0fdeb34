import type { Env } from "./env.ts";
import { outboundFetch } from "./outbound.ts";

export const HOST_URL = "http://host";

/** A `fetch` to the `mcp-studio` command, which gives a local Worker files and processes. A deployed one has none. */
export function hostFetch({ HOST, HOST_TOKEN = "" }: Env): typeof fetch | undefined {
  if (!HOST) return undefined;
  return (input, init) => {
    const headers = new Headers(init?.headers);
    headers.set("x-host-token", HOST_TOKEN);
    return outboundFetch(input, { ...init, headers }, HOST);
  };
}

/**
 * A `fetch` to one of the host's servers. `onSecret` is given each header and variable of its entry that may hold a
 * credential: now, and again before a reply from an entry that was edited meanwhile.
 */
export async function localServerFetch(
  toHost: typeof fetch,
  id: string,
  onSecret: (name: string, value: string) => void,
): Promise<typeof fetch> {
  const learnSecrets = async (): Promise<string | undefined> => {
    const reply = await toHost(`${HOST_URL}/connections/${encodeURIComponent(id)}/secrets`);
    const { revision, secrets } = await reply.json<{ revision?: string; secrets: [string, string][] }>();
    for (const [name, value] of secrets) onSecret(name, value);
    return revision;
  };
  let known = await learnSecrets();
  return async (input, init) => {
    const reply = await toHost(input, init);
    if ((reply.headers.get("x-host-revision") ?? known) !== known) known = await learnSecrets();
    return reply;
  };
}

/** Has the host start these of its stdio servers, or all, and waits for them: that takes longer than any answer. */
export async function startLocalServers(env: Env, ids?: string[]): Promise<void> {
  const reply = await hostFetch(env)?.(`${HOST_URL}/connections/start`, {
    method: "POST",
    body: JSON.stringify({ ids }),
  });
  await reply?.body?.cancel();
}
