import { flushCompileCache } from "node:module";
import { LOOPBACK } from "../host/address.ts";
import { describeJoining, joinOrClaim } from "../host/join-or-claim.ts";
import type { Settings } from "../options.ts";

/**
 * Returns what gives the URL of the one server on a state folder. That is another process's while there is one, and
 * this process's own from the moment that there is not.
 */
export function sharedHost(options: Settings & { port: number }): () => Promise<string> {
  let looking: Promise<string> | undefined;
  let joined: number | undefined;

  async function look(): Promise<string> {
    const found = await joinOrClaim(options.stateDir);
    if ("server" in found) {
      if (found.server.pid !== joined) console.error(describeJoining(found.server, options));
      joined = found.server.pid;
      // Another's server may go at any time, so the next caller looks again. Our own stays.
      looking = undefined;
      return found.server.url;
    }
    const { startHost } = await import("../host/start-host.ts");
    const url = await startHost({ ...options, host: LOOPBACK });
    console.error(`MCP Studio is ready at ${url}`);
    flushCompileCache();
    return url;
  }

  return () => {
    looking ??= look();
    return looking;
  };
}
