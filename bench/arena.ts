import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptions } from "miniflare";
import { PACKAGE_ROOT, readBundle } from "../src/cli/host/bundle.ts";
import { generateKey } from "../src/cli/host/state-folder.ts";

export interface Arena {
  /** Our MCP endpoint. */
  studio: string;
  workflows: string;
  floor: string;
  close(): Promise<void>;
}

/** Our production bundle, Cloudflare Workflows and the floor, in one workerd, storing to one disk. */
export async function openArena(inspectorPort?: number): Promise<Arena> {
  const { options, modules, migrations } = readBundle();
  const stateDir = mkdtempSync(join(tmpdir(), "mcp-studio-bench-"));
  const common = {
    compatibilityDate: options.compatibilityDate,
    unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
  };
  const peer = (name: string): V4WorkerOptions => ({
    ...common,
    name,
    modules: [name, "increment"].map((file) => ({
      type: "ESModule",
      path: `${file}.js`,
      contents: readFileSync(join(import.meta.dirname, "peers", `${file}.js`)),
    })),
  });
  const studio = {
    ...options,
    ...common,
    rootPath: PACKAGE_ROOT,
    modules: modules.map(({ path, type, base64 }) => ({ path, type, contents: Buffer.from(base64, "base64") })),
    bindings: { ENCRYPTION_KEY: generateKey() },
  };
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      cf: false,
      telemetry: { enabled: false },
      resourcePersistencePath: stateDir,
      inspectorPort,
      handleStructuredLogs: ({ level, message }: { level: string; message: string }) =>
        level === "error" && console.error(message),
      workers: [
        studio,
        { ...peer("cloudflare-workflows"), workflows: { PEER: { name: "peer", className: "Peer" } } },
        { ...peer("floor"), durableObjects: { FLOOR: { className: "Floor", useSQLite: true } } },
      ],
    }),
  );
  const db = await miniflare.getD1Database("DB");
  for (const { statements } of migrations) await db.batch(statements.map((sql) => db.prepare(sql)));

  const urlOf = async (name?: string): Promise<string> => (await miniflare.unsafeGetDirectURL(name)).origin;
  return {
    studio: `${await urlOf()}/mcp`,
    workflows: await urlOf("cloudflare-workflows"),
    floor: await urlOf("floor"),
    close: () => miniflare.dispose().finally(() => rmSync(stateDir, { recursive: true, force: true })),
  };
}
