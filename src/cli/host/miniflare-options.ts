import type { V4ModuleDefinition, V4WorkerOptionsShape } from "miniflare";
import { LOOPBACK } from "./address.ts";
import { type Bundle, PACKAGE_ROOT } from "./bundle.ts";

/** Without `cf: false`, Miniflare fetches sample request metadata from Cloudflare. */
export const OFFLINE = { host: LOOPBACK, port: 0, cf: false, telemetry: { enabled: false } };

/** A bundle in Miniflare's terms, with settings laid over the variables of wrangler.toml. */
export function bundledWorker(
  { options, modules }: Bundle,
  settings: Record<string, string>,
): V4WorkerOptionsShape & { modules: V4ModuleDefinition[] } {
  return {
    ...options,
    rootPath: PACKAGE_ROOT,
    modules: modules.map(({ path, type, base64 }) => ({ path, type, contents: Buffer.from(base64, "base64") })),
    bindings: { ...options.bindings, ...settings },
  };
}
