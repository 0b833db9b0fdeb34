import { Secrets } from "../../access/secrets.ts";
import { directoryOf } from "../../connections/directory.ts";
import { type ServerOrError, ToolResolver } from "../../connections/tool-resolver.ts";
import { startLocalServers } from "../../platform/host.ts";
import type { Context } from "../operation.ts";

/** Asks these servers, or all registered ones, for their tools. */
export type OpenServers = (ids?: string[]) => Promise<ServerOrError[]>;

/** A caller is waiting for the reply, so the timeout for each server is short. */
const TIMEOUT_MS = 4_000;

/** Lets one request look at the MCP servers. Closes them afterwards, and masks secrets in the result. */
export async function withToolResolver<Result>(
  { env, meshToken, waitUntil }: Context,
  gatewayId: string | undefined,
  use: (openServers: OpenServers) => Promise<Result>,
): Promise<Result> {
  const secrets = new Secrets(env);
  const directory = directoryOf(env, secrets, async () => meshToken);
  const resolver = new ToolResolver(directory, gatewayId);
  const openServers: OpenServers = async (ids) => {
    await startLocalServers(env, ids);
    // The caller wants to know how the servers are, so no cached list will do.
    return Promise.all(await resolver.openAll(TIMEOUT_MS, ids, resolver.createdAt));
  };
  try {
    return secrets.mask(await use(openServers));
  } finally {
    waitUntil(resolver.close());
  }
}
