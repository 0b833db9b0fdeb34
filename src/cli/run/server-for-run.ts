import { cpSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { flushCompileCache } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LOOPBACK } from "../host/address.ts";
import { describeJoining, joinOrClaim } from "../host/join-or-claim.ts";
import { KEY_FILE } from "../host/state-folder.ts";
import type { Settings } from "../options.ts";
import { shareSignIns } from "./share-sign-ins.ts";

/** What a one-off server copies from the state folder: the database and its key, but not the executions' storage. */
const COPIED = ["d1", KEY_FILE];

export interface Server {
  url: string;
  /** Whether it ends with this process, executions and all. */
  oneOff: boolean;
}

/**
 * The server that runs on the state folder, or else a one-off on a copy of its database. So a run sees the stored
 * workflows and connections, but wakes nobody's executions, and changes nothing there but the tokens that it renews.
 * A one-off also serves `file`.
 */
export async function serverForRun(settings: Settings, file?: string): Promise<Server> {
  const found = existsSync(settings.stateDir) ? await joinOrClaim(settings.stateDir) : undefined;
  if (found && "server" in found) {
    console.error(describeJoining(found.server, settings));
    return { url: found.server.url, oneOff: false };
  }

  const stateDir = mkdtempSync(join(tmpdir(), "mcp-studio-run-"));
  const remove = (): void => rmSync(stateDir, { recursive: true, force: true, maxRetries: 5 });
  process.on("exit", remove);
  for (const name of COPIED) {
    const from = join(settings.stateDir, name);
    if (found && existsSync(from)) cpSync(from, join(stateDir, name), { recursive: true });
  }
  // Sign-ins have one writer, so the folder stays claimed while they are shared.
  if (found && !shareSignIns(settings.stateDir, stateDir)) found.release();

  const { startHost } = await import("../host/start-host.ts");
  const workflowFiles = [...(settings.workflowFiles ?? []), ...(file ? [file] : [])];
  const url = await startHost({ ...settings, workflowFiles, stateDir, host: LOOPBACK, port: 0, oneOff: true });
  // Registered again so that the folder is removed after Miniflare's exit listener has ended workerd.
  process.off("exit", remove).on("exit", remove);
  flushCompileCache();
  return { url, oneOff: true };
}
