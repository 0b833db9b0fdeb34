import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { type Settings, type Sources, sourcesOf } from "../options.ts";
import { UserError } from "../user-error.ts";
import { readServerInfo, type ServerInfo, tryClaim } from "./state-folder.ts";

const TIMEOUT_MS = 60_000;

/**
 * Finds the server that runs on a state folder, waiting for one that is still starting. If there is none, claims it.
 */
export async function joinOrClaim(folder: string): Promise<{ server: ServerInfo } | { release: () => void }> {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline; ) {
    const release = tryClaim(folder, 0);
    if (release) return { release };
    const server = readServerInfo(folder);
    if (server) return { server };
    // Two processes that try the lock at the same instant can both fail, so the retry has jitter.
    await sleep(25 + Math.random() * 50);
  }
  throw new UserError(
    `Another process holds the state folder ${folder}, and serves nobody else. It may be a run that uses the sign-ins there. Wait for it or stop it, and start "serve" to run several at once.`,
  );
}

/** Says which server is being used, and which of these settings therefore have no effect. */
export function describeJoining(server: ServerInfo, settings: Settings): string {
  const names = {
    workflowDir: "WORKFLOW_DIR",
    workflowFiles: "WORKFLOW_FILES",
    mcpConfig: "MCP_CONFIG",
    allowShell: "ALLOW_SHELL",
  };
  const wanted = sourcesOf(settings);
  const unused = (Object.keys(wanted) as (keyof Sources)[])
    .filter((key) => !isDeepStrictEqual(wanted[key], server.sources[key]))
    .map((key) => names[key]);
  const using = `Using the server at ${server.url}, which runs on ${settings.stateDir}.`;
  if (unused.length === 0) return using;
  return `${using}\nwarning: It keeps its own ${unused.join(" and ")}. To use yours, choose another STATE_DIR.`;
}
