import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { V4WorkerOptions } from "miniflare";
import { startBuiltWorker } from "../scripts/start-built-worker.ts";
import { readBundle } from "../src/cli/host/bundle.ts";

/** What `@secrets.HOOK` reads. */
export const HOOK_SECRET = crypto.randomUUID();

export interface Engines {
  /** Our MCP endpoint. */
  studio: string;
  workflows: string;
  floor: string;
  close(): Promise<void>;
}

/** Starts our production bundle, Cloudflare Workflows and the floor (peers/floor.js) in one workerd, on one disk. */
export async function startEngines(inspectorPort?: number): Promise<Engines> {
  const { compatibilityDate } = readBundle().options;
  const stateDir = mkdtempSync(join(tmpdir(), "mcp-studio-bench-"));
  const peer = (name: string): V4WorkerOptions => ({
    name,
    compatibilityDate,
    unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
    modules: [name, "increment"].map((file) => ({
      type: "ESModule",
      path: `${file}.js`,
      contents: readFileSync(join(import.meta.dirname, "peers", `${file}.js`)),
    })),
  });
  const miniflare = await startBuiltWorker({
    resourcePersistencePath: stateDir,
    inspectorPort,
    bindings: { SECRET_HOOK: HOOK_SECRET },
    peers: [
      { ...peer("cloudflare-workflows"), workflows: { PEER: { name: "peer", className: "Peer" } } },
      { ...peer("floor"), durableObjects: { FLOOR: { className: "Floor", useSQLite: true } } },
    ],
  });

  const urlOf = async (name?: string): Promise<string> => (await miniflare.unsafeGetDirectURL(name)).origin;
  return {
    studio: `${await urlOf()}/mcp`,
    workflows: await urlOf("cloudflare-workflows"),
    floor: await urlOf("floor"),
    close: () => miniflare.dispose().finally(() => rmSync(stateDir, { recursive: true, force: true })),
  };
}
