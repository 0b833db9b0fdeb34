import { readFileSync } from "node:fs";
import type { RequestListener } from "node:http";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare, type MiniflareOptions, type V4WorkerOptions } from "miniflare";
import { UserError } from "../user-error.ts";
import { type Bundle, readBundle } from "./bundle.ts";
import { endWorkerdWithHost } from "./end-workerd-with-host.ts";
import { bundledWorker, OFFLINE } from "./miniflare-options.ts";
import { PUBLIC_NETWORK } from "./public-network.ts";

const CRON_MS = 5 * 60_000;

interface WorkerSetup {
  stateDir: string;
  host: string;
  port: number;
  settings: Record<string, string>;
  /** Answers what the Worker sends to its HOST binding. */
  bridge: RequestListener;
}

/** Runs the built Worker in workerd, on a migrated database, until this process ends. Returns its URL. */
export async function startWorker(setup: WorkerSetup): Promise<string> {
  const bundle = readBundle();
  endWorkerdWithHost();

  // The Worker is loaded only after the migrations, so that no request and no overdue alarm meets an old schema.
  const miniflare = new Miniflare(configure(setup.stateDir, migrationWorker(bundle)));
  const migrated = await miniflare.dispatchFetch("http://localhost/");
  if (!migrated.ok) throw new UserError(await migrated.text());

  await miniflare.setOptions(configure(setup.stateDir, studioWorker(bundle, setup)));
  const { origin } = await miniflare.unsafeGetDirectURL();
  // Miniflare fires no cron triggers.
  setInterval(() => fireCron(miniflare).catch(console.error), CRON_MS).unref();
  return origin;
}

async function fireCron(miniflare: Miniflare): Promise<void> {
  const worker = (await miniflare.getWorker()) as unknown as { scheduled(): Promise<unknown> };
  await worker.scheduled();
}

/** The Worker's info lines, one or two for each execution, are for a log service and would flood a terminal. */
function printLog({ level, message }: { level: string; message: string }): void {
  if (level !== "info") console.error(message);
}

function configure(stateDir: string, worker: V4WorkerOptions): MiniflareOptions {
  return convertV4MiniflareOptions({
    ...OFFLINE,
    resourcePersistencePath: stateDir,
    handleStructuredLogs: printLog,
    workers: [worker],
  });
}

function migrationWorker({ options, migrations }: Bundle): V4WorkerOptions {
  const { name, compatibilityDate, d1Databases } = options;
  const script = readFileSync(join(import.meta.dirname, "migration-worker.js"), "utf8");
  return { name, compatibilityDate, d1Databases, modules: true, script, bindings: { MIGRATIONS: migrations } };
}

function studioWorker(bundle: Bundle, { host, port, settings, bridge }: WorkerSetup): V4WorkerOptions {
  return {
    ...bundledWorker(bundle, settings),
    serviceBindings: { HOST: { node: bridge }, PUBLIC_NETWORK },
    // Miniflare's entry worker adds a hop, development routes, and headers that rewrite the URL. This socket has none.
    unsafeDirectSockets: [{ host, port }],
  };
}
