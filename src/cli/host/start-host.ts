import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { convertV4MiniflareOptions, Miniflare, type MiniflareOptions, type V4WorkerOptions } from "miniflare";
import { UserError } from "../user-error.ts";
import { type Bundle, PACKAGE_ROOT, readBundle } from "./bundle.ts";
import { endWorkerdWithHost } from "./end-workerd-with-host.ts";
import { claimStateFolder, storedKey } from "./state-folder.ts";
import { workerSettings } from "./worker-settings.ts";

const LOOPBACK = "127.0.0.1";

export interface HostOptions {
  port: number;
  stateDir: string;
}

export interface Host {
  url: string;
  /** An absolute path. */
  stateDir: string;
}

/** Runs the built Worker in workerd, on a migrated database, until this process ends. */
export async function startHost(options: HostOptions): Promise<Host> {
  const bundle = readBundle();
  const stateDir = resolve(options.stateDir);
  claimStateFolder(stateDir);
  const settings = workerSettings(process.env);
  settings.ENCRYPTION_KEY ??= storedKey(stateDir);
  endWorkerdWithHost();

  // The Worker is loaded only after the migrations, so that no request and no overdue alarm meets an old schema.
  const miniflare = new Miniflare(configure(stateDir, migrationWorker(bundle)));
  const migrated = await miniflare.dispatchFetch("http://localhost/");
  if (!migrated.ok) throw new UserError(await migrated.text());

  await checkPort(options.port);
  await miniflare.setOptions(configure(stateDir, studioWorker(bundle, settings, options.port)));
  const { origin } = await miniflare.unsafeGetDirectURL();
  return { url: origin, stateDir };
}

function configure(stateDir: string, worker: V4WorkerOptions): MiniflareOptions {
  return convertV4MiniflareOptions({
    host: LOOPBACK,
    port: 0,
    // Otherwise Miniflare fetches sample request metadata from Cloudflare.
    cf: false,
    telemetry: { enabled: false },
    resourcePersistencePath: stateDir,
    handleStructuredLogs: ({ message }: { message: string }) => console.error(message),
    workers: [worker],
  });
}

function migrationWorker({ options, migrations }: Bundle): V4WorkerOptions {
  const { name, compatibilityDate, d1Databases } = options;
  const script = readFileSync(join(import.meta.dirname, "migration-worker.js"), "utf8");
  return { name, compatibilityDate, d1Databases, modules: true, script, bindings: { MIGRATIONS: migrations } };
}

function studioWorker({ options, modules }: Bundle, settings: Record<string, string>, port: number): V4WorkerOptions {
  return {
    ...options,
    rootPath: PACKAGE_ROOT,
    modules: modules.map(({ path, type, base64 }) => ({ path, type, contents: Buffer.from(base64, "base64") })),
    bindings: { ...options.bindings, ...settings },
    // Miniflare's front door adds a hop, development routes, and headers that rewrite the URL. This socket has none.
    unsafeDirectSockets: [{ host: LOOPBACK, port }],
  };
}

/** workerd would report a taken port with a native stack trace. */
async function checkPort(port: number): Promise<void> {
  const probe = createServer((socket) => socket.destroy()).listen(port, LOOPBACK);
  await once(probe, "listening").catch(({ code }: NodeJS.ErrnoException) => {
    const cause = code === "EADDRINUSE" ? "is already in use" : `cannot be opened (${code})`;
    throw new UserError(`Port ${port} ${cause}. Choose another with PORT or --port.`);
  });
  await once(probe.close(), "close");
}
