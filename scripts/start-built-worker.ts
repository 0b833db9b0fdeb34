import { convertV4MiniflareOptions, Miniflare, type V4SharedOptions, type V4WorkerOptions } from "miniflare";
import { readBundle } from "../src/cli/host/bundle.ts";
import { bundledWorker, OFFLINE } from "../src/cli/host/miniflare-options.ts";
import { generateKey } from "../src/cli/host/state-folder.ts";

interface Setup extends V4SharedOptions {
  /** Sources by file name, which go before the Worker's own. The first is the main module, and imports "./index.js". */
  wrappers?: Record<string, string>;
  /** Variables to add to those of wrangler.toml and a new ENCRYPTION_KEY. */
  bindings?: Record<string, string>;
  /** Answers every request that the Worker makes, in place of the network. */
  outside?: (request: Request) => Response | Promise<Response>;
  /** Other Workers for the same workerd. */
  peers?: V4WorkerOptions[];
}

/** Starts the built Worker on a new database, without the CLI's host, for benchmarks and fixtures. */
export async function startBuiltWorker({
  wrappers = {},
  bindings,
  outside,
  peers = [],
  ...shared
}: Setup): Promise<Miniflare> {
  const bundle = readBundle();
  const bundled = bundledWorker(bundle, { ENCRYPTION_KEY: generateKey(), ...bindings });
  const worker: V4WorkerOptions = {
    ...bundled,
    modules: [
      ...Object.entries(wrappers).map(([path, contents]) => ({ path, type: "ESModule" as const, contents })),
      ...bundled.modules,
    ],
    unsafeDirectSockets: [{ host: OFFLINE.host, port: 0 }],
    outboundService:
      outside &&
      (async (request) => {
        const { url, method, headers } = request;
        return outside(new Request(url, { method, headers: [...headers], body: (await request.text()) || undefined }));
      }),
  };
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...OFFLINE,
      handleStructuredLogs: printErrors,
      ...shared,
      workers: [worker, ...peers],
    }),
  );
  const db = await miniflare.getD1Database("DB");
  for (const { statements } of bundle.migrations) await db.batch(statements.map((sql) => db.prepare(sql)));
  return miniflare;
}

function printErrors({ level, message }: { level: string; message: string }): void {
  if (level === "error") console.error(message);
}
