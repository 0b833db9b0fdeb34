import { flushCompileCache } from "node:module";
import type { Settings } from "../options.ts";
import { LOOPBACK } from "./address.ts";
import { describeJoining, joinOrClaim } from "./join-or-claim.ts";

/**
 * Returns a function that gives the URL of the one server on a state folder. It uses another process's server while
 * one runs, and otherwise starts one in this process.
 */
export function sharedHost(options: Settings & { port: number }): () => Promise<string> {
  let looking: Promise<string> | undefined;
  let joined: number | undefined;

  async function look(): Promise<string> {
    const found = await joinOrClaim(options.stateDir);
    if ("server" in found) {
      if (found.server.pid !== joined) console.error(describeJoining(found.server, options));
      joined = found.server.pid;
      // Another process's server may stop at any time, so its URL is not cached.
      looking = undefined;
      return found.server.url;
    }
    const { startHost } = await import("./start-host.ts");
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
